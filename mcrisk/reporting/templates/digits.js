"use strict";
// The rules of digits.py, for the figures that the sliders compute.
const digits = (() => {
  const magnitude = (x) => Math.floor(Math.log10(Math.abs(x)) + 1e-12);

  function place(value, stderr) {
    if (!stderr) return value ? Math.max(magnitude(value) - 3, -9) : 0;
    const first = magnitude(value || stderr);
    return Math.max(Math.min(magnitude(stderr), first), first - 4, -9);
  }

  function fixed(value, last, trim) {
    const decimals = Math.max(-last, 0);
    const options = { minimumFractionDigits: trim ? 0 : decimals, maximumFractionDigits: decimals };
    const units = Math.floor(Math.abs(value) / 10 ** last + 0.5 + 1e-9);
    return (units && value < 0 ? "−" : "") + (units * 10 ** last).toLocaleString("en-US", options);
  }

  const number = (value, stderr) => fixed(value, place(value, stderr), !stderr);

  function money(value, stderr, currency) {
    if (Math.abs(value) < 1e6) return `${number(value, stderr)} ${currency}`;
    return `${number(value / 1e6, stderr / 1e6)} million ${currency}`;
  }

  function percent(share, stderr) {
    const text = number(100 * share, 100 * stderr);
    return share < 1 && parseFloat(text) === 100 ? fixed(100 * share, magnitude(100 - 100 * share)) : text;
  }

  function bound(share) {
    const step = 10 ** (magnitude(100 * share) - 1);
    return Math.ceil((100 * share) / step - 1e-9) * step;
  }

  // A probability and its interval. An event that no trial met, or that all did, is given as its bound.
  function chance({ value, stderr, low, high }) {
    const short = (x) => +x.toPrecision(10);
    if (value === 0) return [`under ${short(bound(high))} %`, `0 to ${short(bound(high))} %`];
    if (value === 1) return [`over ${short(100 - bound(1 - low))} %`, `${short(100 - bound(1 - low))} to 100 %`];
    return [`${percent(value, stderr)} %`, `${percent(low, stderr)} to ${percent(high, stderr)} %`];
  }

  return { fixed, money, chance };
})();
