import { parseEther, Wallet } from "ethers";

export default async function use() {
  const wallet = new Wallet(`0x${"11".repeat(32)}`);
  return [wallet.address, await wallet.signMessage("hi"), parseEther("1.5").toString()];
}
