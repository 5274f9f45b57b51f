import { Plugin } from "offshoot/sdk";

export default class WeatherPlugin extends Plugin {
  static version = "0.1.0";
  static files = [{ path: "cached-forecaster.ts", pluggable: "Forecaster" }];
  static config = { cache_minutes: 10 };
  static permissions = { net: ["127.0.0.1:*"], storage: true, services: ["logger"] };
}
