import { expect, test } from "vitest";
import { textOf } from "../../src/client/upload";

const text = '{"unit": "m³/h"}';

test.each([
  ["UTF-8", Buffer.from(text)],
  ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
  ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
  ["Windows-1252", Buffer.from(text, "latin1")],
])("a model saved as %s reads the same", async (_, bytes) => {
  expect(await textOf(new Blob([bytes]))).toBe(text);
});
