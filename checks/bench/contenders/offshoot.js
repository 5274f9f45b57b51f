import { Host } from "offshoot";

/** `plugins` names the plugins to use. All jobs but `busy` use only the first. */
export async function open({ root, plugins }) {
  const host = await Host.open({ root });
  const classes = host.discover("Tool");
  const asyncClasses = host.discover("Tool", { async: true });
  const [api] = plugins.map((name) => new classes[name]());
  const team = plugins.map((name) => new asyncClasses[name]());
  return {
    host,
    api,
    asyncApi: team[0],
    team,
    AsyncClass: asyncClasses[plugins[0]],
    close: () => host.close(),
  };
}
