import { WARM_UP_MODES, warmUp } from "../../lib/util/warm-up";

/** Declares the tests once for each position of the switch for fast paths. */
export function inEachWarmUpMode(title, declare) {
  describe.each(WARM_UP_MODES)(`${title}, with warm-up %s`, (mode) => {
    const before = warmUp.mode;
    beforeAll(() => void (warmUp.mode = mode));
    afterAll(() => void (warmUp.mode = before));
    declare();
  });
}

/** Runs something with the switch in one position. */
export async function withWarmUp(mode, run) {
  const before = warmUp.mode;
  warmUp.mode = mode;
  try {
    return await run();
  } finally {
    warmUp.mode = before;
  }
}
