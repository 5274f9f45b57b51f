import { ANY_KEY } from "../../../pipeline/review/flow/members.ts";
import { SDK } from "../../../pipeline/review/flow/values.ts";
import type { Check } from "../scan/check.ts";

/** Uses of the SDK's `storage` and `services`. */
export const sdkPowers: Check = {
  reference({ node, name, usage }, scan) {
    if (!name.startsWith(`${SDK}.`)) return;
    const [power, member] = name.replaceAll("()", "").split(".").slice(1);
    const isUsed = member !== undefined || usage === "argument" || usage === "escapes";
    if (isUsed && power === "storage") scan.use(power, node, null);
    if (isUsed && power === "services") scan.use(power, node, member === ANY_KEY ? null : (member ?? null));
  },
};
