import { faker } from "@faker-js/faker/locale/en";

export default function use() {
  faker.seed(1);
  return [faker.person.fullName(), faker.location.city()];
}
