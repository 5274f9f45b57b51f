import CryptoJS from "crypto-js";

export default function use() {
  const sealed = CryptoJS.AES.encrypt("secret", "passphrase").toString();
  return [
    CryptoJS.SHA256("a").toString(),
    CryptoJS.AES.decrypt(sealed, "passphrase").toString(CryptoJS.enc.Utf8),
  ];
}
