import fc from "fast-check";
import { NetChanges } from "../../lib/checkpoints/net-changes";

const line = fc.tuple(fc.nat(300), fc.option(fc.nat(), { freq: 4 }));
const lineOf = ([id, value]) => (value === null ? `${id}` : `${id}\t${value}`);

function applied(lines) {
  const entries = new Map();
  for (const each of lines) {
    if (each.includes("\t")) entries.set(each.split("\t")[0], each);
    else entries.delete(each);
  }
  return [...entries.values()];
}

test.each([200, 5000])("changes have the same effect when %d characters fit in memory", (most) => {
  const base = Array.from({ length: 200 }, (_, id) => `${199 - id}\tbase`);
  const slices = fc.array(fc.array(line.map(lineOf), { size: "large" }), { maxLength: 6 });
  fc.assert(
    fc.property(slices, (slices) => {
      const changes = new NetChanges(most);
      for (const slice of slices) changes.add(slice);
      const expected = applied([...base, ...slices.flat()]);
      expect([...changes.appliedTo([base])].flat()).toEqual(expected);
      expect([...changes.appliedTo([base])].flat()).toEqual(expected);
      expect(applied([base, ...changes.slices()].flat())).toEqual(expected);
      changes.discard();
    }),
    { numRuns: 2 },
  );
});
