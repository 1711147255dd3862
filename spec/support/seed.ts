// Properties are seeded so that a run can be repeated. Set SEED to explore other cases.
// Most spec files do not use fast-check, so it is configured only when one loads it.
jest.doMock("fast-check", () => {
  const fc = jest.requireActual("fast-check");
  fc.configureGlobal({ seed: Number(process.env.SEED ?? 20130208) });
  return fc;
});
