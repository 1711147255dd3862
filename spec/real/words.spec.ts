import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { FileSource, StreamExecutionEnvironment } from "distributary";
import { Create, Pipeline, TextIO } from "distributary/beam";
import * as core from "../../samples/side-inputs/words";
import * as beam from "../../samples/side-inputs/words-beam";
import { realData } from "../support/files";

const CUT_OFF = 10;

const programs = {
  "the core"(path) {
    const env = StreamExecutionEnvironment.getExecutionEnvironment();
    const lines = env.fromSource(FileSource.lines(path));
    const words = core.wordsOf(lines);
    const split = core.splitWords(words, env.fromData([CUT_OFF]), "un");
    const shares = core.sharesOf(lines);
    return env.executeAndCollect({ words, ...split, ...core.compareWords(words), shares });
  },

  "the Beam layer"(path) {
    const pipeline = Pipeline.create();
    const lines = pipeline.apply(TextIO.read().from(path));
    const words = lines.apply(new beam.ExtractWords());
    const split = beam.splitWords(words, pipeline.apply(Create.of([CUT_OFF])), "un");
    const shares = beam.sharesOf(lines);
    return pipeline.runAndCollect({ words, ...split, ...beam.compareWords(words), shares });
  },
};

function summaryOf(rows) {
  const sorted = rows.map(String).sort();
  const text = sorted.map((row) => `${row}\n`).join("");
  return {
    count: rows.length,
    sha256: createHash("sha256").update(text).digest("hex"),
    firstDistinct: [...new Set(sorted)].slice(0, 5),
  };
}

test.each(Object.keys(programs))("%s gives Beam's results on King Lear", async (name) => {
  const expected = JSON.parse(readFileSync(realData("words", "expected.json"), "utf8"));
  const results = await programs[name](realData("words", "king-lear.txt"));
  const summaries = Object.keys(expected).map((stream) => [stream, summaryOf(results[stream])]);
  expect(Object.fromEntries(summaries)).toEqual(expected);
});
