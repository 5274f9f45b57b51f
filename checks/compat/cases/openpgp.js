import { createMessage, decrypt, encrypt, readMessage } from "openpgp";

export default async function use() {
  const armoredMessage = await encrypt({ message: await createMessage({ text: "hi" }), passwords: ["p"] });
  return (await decrypt({ message: await readMessage({ armoredMessage }), passwords: ["p"] })).data;
}
