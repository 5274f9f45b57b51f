import pRetry from "p-retry";

export default async function use() {
  const failures = [];
  const run = async (attempt) => (attempt < 3 ? Promise.reject(new Error("not yet")) : attempt);
  const onFailedAttempt = ({ retriesLeft }) => void failures.push(retriesLeft);
  return [await pRetry(run, { retries: 5, minTimeout: 5, onFailedAttempt }), failures];
}
