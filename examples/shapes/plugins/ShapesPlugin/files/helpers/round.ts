import { config } from "offshoot/sdk";

export function round(value: number): number {
  return Number(value.toFixed(config.decimals));
}
