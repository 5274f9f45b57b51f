import { Host } from "offshoot";
import { Shape } from "./shape.js";

const host = await Host.open();

// The plugins' configuration goes underneath, so that no plugin can override the application's own settings.
const settings = { ...host.pluginConfig(), unit: "cm" };

console.log(host.installedPlugins().join(", "));
console.log(`Areas have ${settings.ShapesPlugin.decimals} decimals`);
for (const PluginShape of Object.values(host.discover(Shape))) {
  console.log(new PluginShape(3).describe(settings.unit));
}
await host.close();
