import semver from "semver";

export default function use() {
  return [semver.maxSatisfying(["1.2.3", "1.4.0", "2.0.0"], "^1.2"), semver.inc("1.2.3", "preminor", "beta")];
}
