import { Forecaster } from "offshoot:pluggables";
import { config, services, storage } from "offshoot/sdk";

interface Weather {
  celsius: number;
  sky: string;
}

export class CachedForecaster extends Forecaster {
  readonly #serviceUrl: string;

  constructor(serviceUrl: string) {
    super();
    this.#serviceUrl = serviceUrl;
  }

  async forecast(city: string): Promise<Weather> {
    const cached = await storage.get<{ weather: Weather; at: Date }>(city);
    if (cached && Date.now() - cached.at.getTime() < config.cache_minutes * 60_000) return cached.weather;

    services.logger(`fetching ${city}`);
    const url = `${this.#serviceUrl}/?${new URLSearchParams({ city })}`;
    const response = await fetch(url, { signal: AbortSignal.timeout(10_000) });
    if (!response.ok) throw new Error(`The weather service answered ${response.status} for ${city}.`);
    const weather = (await response.json()) as Weather;
    await storage.set(city, { weather, at: new Date() });
    return weather;
  }
}
