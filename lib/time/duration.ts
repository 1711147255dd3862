/** Lengths of time. Each method returns plain milliseconds: `Duration.ofSeconds(5)` is `5000`. */
export const Duration = {
  ofMillis: (amount: number): number => amount,
  ofSeconds: (amount: number): number => Math.round(amount * 1000),
  ofMinutes: (amount: number): number => Math.round(amount * 60_000),
  ofHours: (amount: number): number => Math.round(amount * 3_600_000),
  ofDays: (amount: number): number => Math.round(amount * 86_400_000),
};
