import { Host } from "offshoot";

const [name, ...words] = process.argv.slice(2);
const host = await Host.open({ root: import.meta.dirname });

try {
  if (name === undefined) {
    for (const entry of host.entryPoints("sweet.modules"))
      console.log(`${entry.name} (${entry.package} ${entry.version})`);
  } else {
    const manager = host.modules("sweet.modules");
    await manager.start(name);
    console.log(manager.modules.get(name).transform(words.join(" ")));
    await manager.stop();
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await host.close();
}
