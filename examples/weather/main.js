import { Host } from "offshoot";
import { Forecaster } from "./src/forecaster.js";
import { startWeatherService } from "./src/weather-service.js";

const service = await startWeatherService();
const host = await Host.open({
  services: {
    logger(message) {
      console.log(`[${this.plugin}] ${message}`);
    },
  },
});

try {
  const { CachedForecaster } = host.discover(Forecaster);
  const forecaster = new CachedForecaster(service.url);
  for (const city of ["Oslo", "Lima", "Oslo"]) {
    const { celsius, sky } = await forecaster.forecast(city);
    console.log(`${city}: ${celsius} °C, ${sky}`);
  }
} finally {
  await host.close();
  service.stop();
}
