import { generateKeyPairSync } from "node:crypto";
import { SignedXml } from "xml-crypto";

export default function use() {
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const canonical = "http://www.w3.org/2001/10/xml-exc-c14n#";
  const signed = new SignedXml({
    privateKey: privateKey.export({ type: "pkcs8", format: "pem" }),
    canonicalizationAlgorithm: canonical,
    signatureAlgorithm: "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256",
  });
  signed.addReference({
    xpath: "//*[local-name(.)='book']",
    digestAlgorithm: "http://www.w3.org/2001/04/xmlenc#sha256",
    transforms: [canonical],
  });
  signed.computeSignature("<library><book><name>A</name></book></library>");
  return signed.getSignedXml().replace(/<SignatureValue>.{344}</, "<SignatureValue><");
}
