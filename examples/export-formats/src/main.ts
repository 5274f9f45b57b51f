import { Host, OffshootError } from "offshoot";
import { ExportFormat } from "./export-format.js";

const planets = [
  { name: "Earth", moons: 1, note: "wet, mostly" },
  { name: "Mars", moons: 2, note: 'the "red" one' },
];

await using host = await Host.open();
const formats = host.discover(ExportFormat);

// Each argument names a class. With none, every installed format is used.
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(formats)) {
  const Format = formats[name];
  if (!Format) throw new Error(`No installed plugin offers ${name}.`);
  try {
    console.log(new Format().report(planets));
  } catch (error) {
    if (!(error instanceof OffshootError)) throw error;
    console.log(`${error.code}: ${error.message}\n`);
  }
}
