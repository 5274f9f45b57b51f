import sodium from "libsodium-wrappers";

export default async function use() {
  await sodium.ready;
  const [key, nonce] = [
    sodium.crypto_secretbox_keygen(),
    sodium.randombytes_buf(sodium.crypto_secretbox_NONCEBYTES),
  ];
  return sodium.crypto_secretbox_open_easy(
    sodium.crypto_secretbox_easy("hello", nonce, key),
    nonce,
    key,
    "text",
  );
}
