import { Plugin } from "offshoot/sdk";

export default class ReceiptPlugin extends Plugin {
  static version = "0.1.0";
  static files = [{ path: "main.js", pluggable: "Report" }];
  static permissions = { services: ["currentUser"] };
}
