import fs from "node:fs";
import git from "isomorphic-git";

export default async function use() {
  // No grant opens a folder named .git.
  const repository = { fs, dir: "out/work", gitdir: "out/history" };
  fs.mkdirSync("out/work", { recursive: true });
  await git.init(repository);
  fs.writeFileSync("out/work/a.txt", "hello");
  await git.add({ ...repository, filepath: "a.txt" });
  return await git.commit({
    ...repository,
    message: "Add",
    author: { name: "A", email: "a@example.com", timestamp: 0, timezoneOffset: 0 },
  });
}
