/** Tells the mock what to answer next: see ../mock.js. */
export async function reply(server, ...replies) {
  await fetch(`${server}/__replies`, { method: "POST", body: JSON.stringify(replies) });
}
