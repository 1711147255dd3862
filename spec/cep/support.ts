// A record is a text such as "a1": a letter that steps ask for, and its time.
import { OutputTag } from "distributary";
import { CEP, Pattern } from "distributary/cep";
import { TestDriver } from "distributary/testing";

export const is = (letter) => (record) => record[0] === letter;
export const timeOf = (record) => Number(record.slice(1));
export const textOf = (match) => Object.values(match).flat().join(" ");

export const begin = (letter, skip?) => Pattern.begin(letter.toUpperCase(), skip).where(is(letter));
export const aThenB = (skip?) => begin("a", skip).followedBy("B").where(is("b"));

export const timedOut = new OutputTag("timedOut");
export const errors = new OutputTag("errors");

export const withTimeouts = (stream) =>
  stream.select(timedOut, (match, deadline) => `${textOf(match)} at ${deadline}`, textOf);

/** Drives a pattern over the one key "k". `finish` gives the pattern stream its function. */
export async function drive(pattern, finish = withTimeouts, comparator?) {
  const driver = await TestDriver.start(({ records }) => {
    const main = finish(
      CEP.pattern(
        records.keyBy(() => "k"),
        pattern,
        comparator,
      ),
    ).name("cep");
    const tags = [main.node.spec.onTimeout && timedOut, main.node.deadLetters && errors].filter(
      Boolean,
    );
    return { main, ...Object.fromEntries(tags.map((tag) => [tag.id, main.getSideOutput(tag)])) };
  });
  const send = async (records) => {
    for (const record of records.split(" ")) await driver.push("records", record, timeOf(record));
  };
  return Object.assign(driver, { send });
}

/** Runs the records to the end. */
export async function run(pattern, records, finish?, comparator?) {
  const driver = await drive(pattern, finish, comparator);
  await driver.send(records);
  await driver.finish();
  return driver;
}

export const matchesOf = async (pattern, records) => (await run(pattern, records)).values("main");
