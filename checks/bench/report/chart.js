// Draws each target that is a ratio of times or of CPU: the bar is the measured ratio, and the tick is the target.
import * as format from "./format.js";

const [LABEL, BAR, VALUE, ROW, TOP] = [400, 260, 240, 22, 44];
const COLOURS = { met: "#2f7d4f", missed: "#b4532a" };

const escaped = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
const label = (x, y, text, anchor = "start") =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${escaped(text)}</text>`;

export function chart({ cases }) {
  const rows = cases.flatMap(({ title, unit, points }) =>
    points.flatMap(({ size, targets }) =>
      targets
        .filter(({ peer, limit }) => peer && limit.atMost)
        .map((target) => ({ ...target, work: [title, format.size(size, unit)].filter(Boolean).join(": ") })),
    ),
  );
  const widest = Math.ceil(Math.max(...rows.flatMap(({ value, limit }) => [value, limit.atMost])));
  const across = (ratio) => Math.round((ratio / widest) * BAR);
  const [width, height] = [LABEL + BAR + VALUE, TOP + rows.length * ROW + 8];
  const drawn = rows.map(({ work, peer, value, limit, met }, index) => {
    const y = TOP + index * ROW;
    return [
      label(LABEL - 8, y + 14, work, "end"),
      `<rect x="${LABEL}" y="${y + 4}" width="${across(value)}" height="13" fill="${COLOURS[format.verdict(met)]}"/>`,
      `<path d="M${LABEL + across(limit.atMost)} ${y + 1}v19" stroke="#111" stroke-width="2"/>`,
      label(LABEL + BAR + 8, y + 14, `${format.number(value)} × ${peer}`),
    ].join("");
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">
<title>Offshoot's time as a multiple of each peer's</title>
<rect width="${width}" height="${height}" fill="#fff"/>
${label(width / 2, 22, "Offshoot's time as a multiple of a peer's. Shorter is better. The tick is the target, and a red bar misses it.", "middle")}
${drawn.join("\n")}
</svg>
`;
}
