import { IsEmail, validateSync } from "class-validator";

export default function use() {
  class User {
    email = "nope";
  }
  IsEmail()(User.prototype, "email");
  return validateSync(new User())[0].constraints;
}
