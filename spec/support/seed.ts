import fc from "fast-check";

// Properties are seeded so that a run can be repeated. Set SEED to explore other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20130208) });
