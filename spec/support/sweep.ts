/**
 * Whether a long sweep tries every case, as under `npm run test:sweeps`. Otherwise it tries a
 * sample, which `SEED` chooses.
 */
export const isFullSweep = process.env.SWEEP === "full";

/** Declares a test that only the full sweep runs. */
export const sweepTest = isFullSweep ? test : test.skip;

export const SEED = Number(process.env.SEED ?? 20130208);
