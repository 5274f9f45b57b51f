import { ExportFormat } from "offshoot:pluggables";
import { config, services, storage } from "offshoot/sdk";

export class Probe extends ExportFormat {
  export(data) {
    return data;
  }
  fail() {
    throw new RangeError("too far");
  }
  spin() {
    for (;;);
  }
  async powers() {
    await storage.set("kept", { at: new Date(7) });
    return {
      width: config.nested.width,
      seeded: await storage.get("seeded"),
      doubled: await services.double(2),
      fetched: await (await fetch("https://api.example.com/x")).json(),
      token: process.env.PROBE_TOKEN,
    };
  }
}
