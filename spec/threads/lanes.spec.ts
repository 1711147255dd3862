import fc from "fast-check";
import { Lane, recutLanes } from "../../lib/connectors/basic/lanes";
import { Ring } from "../../lib/exchange/shared-memory/ring";

test("however often lanes are cut anew, each record is read once", () => {
  const run = fc.array(fc.nat(12), { minLength: 1, maxLength: 5 });
  fc.assert(
    fc.property(fc.array(run, { maxLength: 6 }), (runs) => {
      const COUNT = 100;
      const read = [];
      let splits: Parameters<typeof recutLanes>[0] = [{ id: "0", position: 0, finished: false }];
      for (const shares of [...runs, [COUNT]]) {
        splits = recutLanes(splits, shares.length).map((split, index) => {
          const lane = new Lane(split.position as never);
          let count = 0;
          for (
            let next = lane.first;
            count < shares[index] && next < COUNT;
            next = lane.after(next)
          ) {
            read.push(next);
            count++;
          }
          return { ...split, position: lane.positionAfter(lane.first, count) };
        });
      }
      expect(read.sort((a, b) => a - b)).toEqual([...Array(COUNT).keys()]);
    }),
  );
});

test("a ring passes on bytes in order, and holds no more than its capacity", () => {
  const steps = fc.array(fc.tuple(fc.nat(100), fc.nat(100)));
  fc.assert(
    fc.property(steps, (sizes) => {
      const ring = new Ring(Ring.allocate(64));
      const [written, read] = [[], []];
      for (const [offered, wanted] of sizes) {
        const source = Uint8Array.from({ length: offered }, (_, index) => written.length + index);
        written.push(...source.subarray(0, ring.write(source)));
        expect(ring.length).toBeLessThanOrEqual(64);
        const target = new Uint8Array(wanted);
        read.push(...target.subarray(0, ring.read(target)));
      }
      expect(read).toEqual(written.slice(0, written.length - ring.length));
    }),
  );
});
