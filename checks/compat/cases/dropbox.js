import { Dropbox } from "dropbox";

export default async function use(server) {
  // It has no option for a plain HTTP address, so its requests are turned to the mock.
  const toMock = (url, options) => fetch(server + new URL(url).pathname, options);
  return (await new Dropbox({ accessToken: "token", fetch: toMock }).filesListFolder({ path: "" })).result;
}
