export { decodeForm, encodeForm } from "./form-data/encoding.ts";
export { FormData } from "./form-data/form-data.ts";
