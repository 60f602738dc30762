import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { execute, hasCurl, scratchFolder } from "./command.mjs";
import { startServer } from "./server.mjs";

const pages = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const FENCED = /^```(\w*)\n(.*?)^```$/gms;

const textOf = (page) => readFileSync(page, "utf8");
const proseOf = (page) => textOf(page).replaceAll(FENCED, "");
const blocksOf = (page, language) =>
  [...textOf(page).matchAll(FENCED)].filter((match) => match[1] === language).map((match) => match[2]);
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replaceAll(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

/** Runs a page's blocks in one shell against a fresh server, in a mirror of the repository's root that takes the files they write. */
async function runBlocks(blocks) {
  const server = await startServer();
  onTestFinished(server.stop);
  const cwd = scratchFolder();
  for (const name of readdirSync(".")) symlinkSync(resolve(name), join(cwd, name));
  // npx links the checkout into its cache, and must find every command without the registry.
  const env = { npm_config_cache: scratchFolder(), npm_config_offline: "true" };
  const script = blocks.join("\n").replaceAll(/http:\/\/(127\.0\.0\.1|localhost):8787/g, server.url);
  // Here any refusal fails, so a page that means to show one ends the command with `|| true`.
  return execute(
    "bash",
    ["-e", "-o", "pipefail", "-c", `curl() { command curl --fail --show-error "$@"; }\n${script}`],
    { cwd, env },
  );
}

describe.each(pages)("%s", (page) => {
  test("has no broken link", () => {
    const targets = [
      ...proseOf(page)
        .replaceAll(/`[^`\n]*`/g, "")
        .matchAll(/\]\(([^)\s]+)\)/g),
    ].map((match) => match[1]);
    const broken = targets.filter((target) => {
      if (/^https?:/.test(target)) return false;
      const [file, anchor] = target.split("#");
      const path = file ? join(dirname(page), file) : page;
      return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
    });
    expect(broken).toEqual([]);
  });

  const blocks = blocksOf(page, "sh");
  if (blocks.length === 0) return;
  test.skipIf(!hasCurl)("has commands that work (needs curl)", async () => {
    const { code, stdout, stderr } = await runBlocks(blocks);
    expect(code, `${stdout.slice(-1500)}\n${stderr.slice(-1500)}`).toBe(0);
  });
});

test("the README lists every page", () => {
  expect(pages.slice(1).filter((page) => !textOf("README.md").includes(`](${page})`))).toEqual([]);
});

test.skipIf(!hasCurl)("the README's reply is the real one (needs curl)", async () => {
  const { stdout } = await runBlocks(blocksOf("README.md", "sh").slice(0, 1));
  const [shown] = blocksOf("README.md", "json");
  const toThreeDecimals = (_, value) => (typeof value === "number" ? Number(value.toFixed(3)) : value);
  expect(JSON.parse(stdout, toThreeDecimals)).toMatchObject(JSON.parse(shown));
});
