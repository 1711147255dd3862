/** Whether a timer follows the watermark or the clock. */
export const TimeDomain = { EVENT_TIME: "EVENT_TIME", PROCESSING_TIME: "PROCESSING_TIME" } as const;

/** Whether a timer follows the watermark or the clock. */
export type TimeDomain = keyof typeof TimeDomain;
