const SMALL_SIZE = 1_000_000;

/** What the streams that a job does not use add up to, at the small size. */
const persons = "20000/219990000";
const auctions = "60000/1859970000";
const bids = "920000/1481385760";

/** Each job's full size, and its totals at that size and at the small one. Flink gives the same. */
const JOBS = {
  q1: {
    events: 16_000_000,
    totals: {
      auctions: "960000/2198019328",
      out: "14720000/2227976106",
      persons: "320000/4275199744",
    },
    smallTotals: { out: "920000/4283219489", persons, auctions },
  },
  q3: {
    events: 15_000_000,
    totals: { bids: "13800000/2324633333", out: "90791/1051315145" },
    smallTotals: { out: "5855/2500094387", bids },
  },
  q5: {
    events: 3_000_000,
    totals: { auctions: "180000/3495008112", out: "155/1290157248", persons: "60000/1859970000" },
    smallTotals: { out: "55/2070935396", persons, auctions },
  },
  q7: {
    events: 8_000_000,
    totals: { auctions: "480000/4010610304", out: "81/1474278805", persons: "160000/75018112" },
    smallTotals: { out: "11/2977656632", persons, auctions },
  },
  q11: {
    events: 3_000_000,
    totals: { auctions: "180000/3495008112", out: "59925/999189351", persons: "60000/1859970000" },
    smallTotals: { out: "19934/2172115006", persons, auctions },
  },
  q13: {
    events: 6_000_000,
    totals: {
      auctions: "360000/735310560",
      out: "5520000/3055588678",
      persons: "120000/3024972704",
    },
    smallTotals: { out: "920000/2395066619", persons, auctions },
  },
  q18: {
    events: 3_000_000,
    totals: {
      auctions: "180000/3495008112",
      out: "877608/1696627326",
      persons: "60000/1859970000",
    },
    smallTotals: { out: "291741/4125400203", persons, auctions },
  },
  q19: {
    events: 5_000_000,
    totals: {
      auctions: "300000/2350177040",
      out: "2205417/2884139285",
      persons: "100000/804982704",
    },
    smallTotals: { out: "441333/1820368136", persons, auctions },
  },
  etl: {
    events: 1_200_000,
    totals: {
      auctions: "72000/3613986852",
      bids: "1104000/1555170747",
      persons: "24000/4278962757",
    },
    smallTotals: {
      auctions: "60000/356652343",
      bids: "920000/2892650108",
      persons: "20000/46925755",
    },
  },
};

module.exports = { JOBS, SMALL_SIZE };
