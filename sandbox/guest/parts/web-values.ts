export { packWeb, unpackWeb } from "../../wire/web-values.ts";
