import { memoryStorage } from "../../host/grants/storage/memory.ts";
import { storageSuite } from "./suite.js";

storageSuite("the folder", () => ({}));

storageSuite("memory", () => {
  const memory = memoryStorage();
  return { backend: () => ({ ...memory }) };
});
