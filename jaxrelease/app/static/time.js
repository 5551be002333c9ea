// A plan's times: minutes since 1970 on the shop's clock, or plain numbers. No time zone applies.
import { h } from "./dom.js";

export const HOUR = 60,
  DAY = 24 * HOUR;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const dateOf = (time) => new Date(time * 60_000);
const iso = (time) => dateOf(time).toISOString().slice(0, 16);

/** The first of 1, 2, 5, 10, 20… that is at least so large. */
function round(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function multiples(step, first, last, offset = 0) {
  const from = Math.ceil((first - offset) / step);
  return Array.from(
    { length: Math.max(0, Math.floor((last - offset) / step) - from + 1) },
    (_, at) => (from + at) * step + offset,
  );
}

class Dates {
  /** For a field, and for the server. */
  value = (time) => iso(time);
  parse = (text) => Date.parse(`${text}Z`) / 60_000;
  day = (time, isEnd = false) =>
    `${WEEKDAYS[dateOf(time - isEnd).getUTCDay()]} ${iso(time - isEnd).slice(0, 10)}`;
  /** A finish at midnight belongs to the day that it ends. */
  text = (time, isEnd = false) =>
    isEnd && time % DAY === 0 ? this.day(time, true) : `${this.day(time)} ${iso(time).slice(11)}`;
  field = (name, time) => h("input", { type: "datetime-local", name, required: true, value: iso(time) });
  dayField = (name, time, isEnd = false) =>
    h("input", { type: "date", name, required: true, value: iso(time - isEnd).slice(0, 10) });
  present = () => Math.floor(Date.now() / 60_000) - new Date().getTimezoneOffset();
  /** What a drag snaps to, if it can tell times so far apart. */
  grain = (least) => [15, HOUR].find((step) => step >= least) ?? DAY;
  keyStep = (_, isFine) => (isFine ? HOUR : DAY);

  ticks(first, last, least) {
    const dayName = (time) => `${dateOf(time).getUTCDate()} ${MONTHS[dateOf(time).getUTCMonth()]}`;
    const step = [HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 7 * DAY, 14 * DAY].find(
      (own) => own >= least,
    );
    if (step) {
      const name = (time) =>
        time % DAY ? iso(time).slice(11) : `${WEEKDAYS[dateOf(time).getUTCDay()]} ${dayName(time)}`;
      return multiples(step, first, last, 4 * DAY).map((time) => [time, name(time)]); // 1970 began on a Thursday.
    }
    const month = (time) => 12 * dateOf(time).getUTCFullYear() + dateOf(time).getUTCMonth();
    const months = [1, 3, 6].find((own) => own * 30 * DAY >= least) ?? 12 * Math.ceil(least / (365 * DAY));
    return multiples(months, month(first), month(last)).map((own) => [
      Date.UTC(Math.floor(own / 12), own % 12) / 60_000,
      `${MONTHS[own % 12]} ${Math.floor(own / 12)}`,
    ]);
  }
}

class Numbers {
  constructor({ places }) {
    this.digits = { minimumFractionDigits: places, maximumFractionDigits: places };
  }
  value = (time) => String(Number(time.toPrecision(10)));
  parse = Number;
  text = (time) => (time + 0).toLocaleString("en", this.digits);
  day = this.text;
  field = (name, time) =>
    h("input", {
      type: "number",
      step: "any",
      name,
      required: true,
      value: time.toFixed(this.digits.maximumFractionDigits),
    });
  dayField = this.field;
  present = () => -Infinity;
  grain = round;
  keyStep = (usual, isFine) => round(usual / (isFine ? 40 : 4));
  ticks = (first, last, least) =>
    multiples(round(least), first, last).map((time) => [time, this.value(time)]);
}

export const timeOf = (plan) => (plan.time.dated ? new Dates() : new Numbers(plan.time));
