const { mkdtemp, rm } = require("node:fs/promises");
const { tmpdir } = require("node:os");
const { join } = require("node:path");

/** Gives `work` an empty folder, and removes it afterwards. */
async function inScratchFolder(work) {
  const folder = await mkdtemp(join(tmpdir(), "distributary-bench-"));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

module.exports = { inScratchFolder };
