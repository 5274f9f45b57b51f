export async function open({ work }) {
  // A plain call copies nothing, so a copy each way stands for the round trip.
  const echo = (value) => structuredClone(structuredClone(value));
  return { api: { ...(await import(`../work/${work}.js`)), echo } };
}
