import protobuf from "protobufjs";

export default function use() {
  const User = protobuf
    .parse('syntax = "proto3"; message User { string name = 1; repeated int32 ids = 2; int64 big = 3; }')
    .root.lookupType("User");
  const bytes = User.encode({ name: "Zoë", ids: [1, 300], big: 2 ** 40 }).finish();
  return [[...bytes], User.decode(bytes).toJSON()];
}
