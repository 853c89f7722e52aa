// Prices the trials again at another tariff and interest rate, and draws their histogram.
{
  const Z = 1.959963984540054;
  const MOST_BINS = 80;
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("slider-data").textContent);
  const chosen = { tariff: null, interest: null }; // null: as the run had it

  // A function of trial and year.
  function unpack({ rows, columns, bytes, data: text }) {
    const raw = atob(text), buffer = new Uint8Array(raw.length);
    for (let i = 0; i < raw.length; i++) buffer[i] = raw.charCodeAt(i);
    const values = new (bytes === 4 ? Float32Array : Float64Array)(buffer.buffer);
    return (trial, year = 0) => values[(rows === 1 ? 0 : trial * columns) + Math.min(year, columns - 1)];
  }
  const run = Object.fromEntries(Object.entries(data.arrays).map(([name, packed]) => [name, unpack(packed)]));

  // What is taxed of each year's profit in turn, after the losses that have not expired, oldest first.
  function carryForward(years = Infinity) {
    const losses = [];
    let cleared = 0;
    return (profit) => {
      const before = losses.at(-1) ?? 0;
      if (losses.length > years) cleared = Math.max(cleared, losses[losses.length - years - 1]);
      losses.push(before + Math.max(-profit, 0));
      const used = Math.max(Math.min(profit, before - cleared), 0);
      cleared += used;
      return Math.max(profit, 0) - used;
    };
  }

  // What sizing the loans again adds to the WACC. The table's first row is for the run's own tariffs.
  function rateShift() {
    const { tariffs, interests, own_interest: [own] } = data.shifts, table = unpack(data.shifts.table);
    const along = (nodes, x, at) => {
      const right = Math.min(Math.max(nodes.findLastIndex((node) => node <= x) + 1, 1), nodes.length - 1);
      const share = (x - nodes[right - 1]) / (nodes[right] - nodes[right - 1]);
      return (1 - share) * at(right - 1) + share * at(right);
    };
    const interest = chosen.interest === null ? own : chosen.interest / 100;
    const ofRow = (row) => along(interests, interest, (column) => table(row, column));
    return chosen.tariff === null ? ofRow(0) : along(tariffs, chosen.tariff, (node) => ofRow(node + 1));
  }

  function npvOf(trial, shift) {
    const rise = chosen.tariff === null ? 0 : chosen.tariff - run.tariff(trial);
    const rate = shift + (chosen.interest === null
      ? run.rate(trial)
      : run.rate_without_interest(trial) + (chosen.interest / 100) * run.rate_per_interest(trial));
    const kept = run.loss_years?.(trial), taxedNow = carryForward(kept), taxedBefore = carryForward(kept);
    let npv = 0, discount = 1;
    for (let year = 0; year <= data.years; year++, discount /= 1 + rate) {
      const sales = rise * run.sales_per_tariff(trial, year);
      const cash = run.cash_per_tariff ? rise * run.cash_per_tariff(trial, year) : sales;
      const profit = run.profit?.(trial, year);
      const taxed = run.profit ? taxedNow(profit + sales) - taxedBefore(profit) : sales;
      const held = chosen.tariff === null ? 0 : (run.flow_of_held_baseline?.(trial, year) ?? 0);
      npv += discount * (run.flows(trial, year) + held + cash - run.tax_rate(trial, year) * taxed);
    }
    return npv;
  }

  // Of values in the order of the trials. Where those come in replicates, only the replicates are independent.
  function meanOf(values) {
    const n = values.length, value = values.reduce((sum, x) => sum + x, 0) / n;
    const parts = new Float64Array(data.replicates?.count ?? n), count = parts.length;
    values.forEach((x, trial) => (parts[trial % count] += (x - value) / n));
    return { value, stderr: Math.sqrt((parts.reduce((sum, x) => sum + x * x, 0) * count) / (count - 1)) };
  }

  function chanceOf(npv) {
    const lost = npv.map((x) => x < 0), { value, stderr } = meanOf(lost), { reach, lifetimes } = data.replicates ?? {};
    if (!reach) return wilson(value, npv.length);
    return wilson(value, stderr > 1e-12 ? value * (1 - value) * (Z / (reach * stderr)) ** 2 : lifetimes);
  }

  function quantileOf(npv, sorted, level) {
    const n = sorted.length, reach = data.replicates?.reach ?? Z;
    const at = (share) => {
      const place = Math.min(Math.max(share, 0), 1) * (n - 1), below = sorted[Math.floor(place)];
      return below + (sorted[Math.ceil(place)] - below) * (place % 1);
    };
    const value = at(level);
    const error = data.replicates
      ? Math.max(meanOf(npv.map((x) => x < value)).stderr, meanOf(npv.map((x) => x <= value)).stderr)
      : Math.sqrt((level * (1 - level)) / n);
    const [low, high] = [-reach, reach].map((side) => at((n * (level + side * error) - 0.5) / (n - 1)));
    return { value, stderr: (high - low) / (2 * reach) };
  }

  function wilson(value, n) {
    const shrink = 1 + Z ** 2 / n, variance = (value * (1 - value)) / n;
    const centre = (value + Z ** 2 / (2 * n)) / shrink;
    const half = (Z * Math.sqrt(variance + Z ** 2 / (4 * n * n))) / shrink;
    return { value, stderr: Math.sqrt(variance), low: centre - half, high: centre + half };
  }

  // The value and the detail of the three figures.
  function figures(npv, sorted) {
    const n = sorted.length, money = ({ value, stderr }) => digits.money(value, stderr, data.currency);
    if (sorted[0] === sorted[n - 1]) {
      const why = `${n === 1 ? "the one trial" : "every trial"} ${sorted[0] < 0 ? "loses money" : "avoids a loss"}`;
      return [["not measured", why], [money({ value: sorted[0], stderr: 0 }), ""], ["not measured", ""]];
    }
    const count = sorted.filter((x) => x < 0).length, mean = meanOf(npv);
    const [chance, interval] = digits.chance(chanceOf(npv));
    const seen = `${count ? digits.fixed(count, 0) : "none"} of ${digits.fixed(n, 0)} trials`;
    return [
      [chance, `95 % interval ${interval}; ${seen}`],
      [money(mean), `standard error ${money({ value: mean.stderr, stderr: mean.stderr })}`],
      [money(quantileOf(npv, sorted, 1 - data.confidence)), data.bad_case],
    ];
  }

  function roundStep(least) {
    const power = 10 ** Math.floor(Math.log10(least));
    return [1, 2, 5, 10].find((step) => step * power >= least) * power;
  }

  // Shares in percent by bin, of the run and of `sorted`. The run's bins are merged until both fit.
  function binned(sorted) {
    const { width, first, counts } = data.bins, total = counts.reduce((sum, n) => sum + n, 0);
    const low = Math.min(first, sorted ? Math.floor(sorted[0] / width) : first);
    const high = Math.max(first + counts.length - 1, sorted ? Math.floor(sorted.at(-1) / width) : first);
    const merged = Math.ceil((high - low + 1) / MOST_BINS / (sorted ? 2 : 1));
    const margin = counts.length === 1 ? 10 : 1, start = Math.floor(low / merged) - margin;
    const own = new Array(Math.floor(high / merged) + margin + 1 - start).fill(0), now = [...own];
    counts.forEach((n, i) => (own[Math.floor((first + i) / merged) - start] += (100 * n) / total));
    sorted?.forEach((x) => (now[Math.floor(Math.floor(x / width) / merged) - start] += 100 / sorted.length));
    return { width: width * merged, start, own, now: sorted ? now : own };
  }

  function drawHistogram(sorted) {
    const svg = byId("histogram"), { width, start, own, now } = binned(sorted);
    const w = svg.clientWidth || 640, h = svg.clientHeight || 380;
    const left = 48, right = w - 14, top = 28, bottom = h - 44;
    const low = start * width, high = low + own.length * width, peak = 1.05 * Math.max(...own, ...now);
    const x = (npv) => left + ((npv - low) / (high - low)) * (right - left);
    const y = (share) => bottom - (share / peak) * (bottom - top);
    const add = (tag, attributes, text = "") => {
      const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
      element.textContent = text;
    };
    const tick = (value, step) => digits.fixed(value, Math.floor(Math.log10(step) + 1e-9));
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${w} ${h}`);

    const zero = Math.min(Math.max(x(0), left), right);
    add("rect", { x: left, y: top, width: zero - left, height: bottom - top, fill: "#fbeee4" });
    for (let step = roundStep(peak / 6), i = 0; i * step <= peak; i++) {
      add("path", { d: `M${left} ${y(i * step)}H${right}`, stroke: i ? "#e3e8ed" : "#7b8794" });
      add("text", { x: left - 6, y: y(i * step) + 4, "text-anchor": "end" }, tick(i * step, step));
    }
    const bar = (right - left) / own.length;
    now.forEach((share, i) => {
      const [side, fill] = start + i < 0 ? ["loss", "#d55e00"] : ["gain", "#0072b2"];
      const box = { x: left + i * bar, y: y(share), width: bar - (bar > 5 ? 1 : 0), height: bottom - y(share) };
      if (share) add("rect", { class: side, "data-share": share, fill, ...box });
    });
    if (sorted) {
      const steps = own.map((share, i) => `V${y(share)}H${left + (i + 1) * bar}`).join("");
      add("path", { d: `M${left} ${bottom}${steps}`, fill: "none", stroke: "#1c2733" });
    }
    const largest = Math.max(-low, high), step = roundStep((high - low) / (w < 480 ? 5 : 8));
    const [divisor, word] = largest >= 1e6 ? [1e6, "million "] : largest >= 1e4 ? [1e3, "thousand "] : [1, ""];
    for (let i = Math.ceil(low / step); i * step <= high; i++) {
      add("path", { d: `M${x(i * step)} ${i ? bottom : top}V${bottom + 4}`, stroke: "#7b8794" });
      const at = { x: x(i * step), y: bottom + 19, "text-anchor": "middle" };
      add("text", at, tick((i * step) / divisor, step / divisor));
    }
    add("text", { x: (left + right) / 2, y: h - 5, "text-anchor": "middle" }, `NPV (${word}${data.currency})`);
    const upright = `translate(13 ${(top + bottom) / 2}) rotate(-90)`;
    add("text", { transform: upright, "text-anchor": "middle" }, "Share of trials (%)");
    if (zero > left) add("text", { x: left, y: top - 8, fill: "#a84a00", "font-weight": 600 }, "Loss");
    if (sorted) add("text", { x: right, y: top - 8, "text-anchor": "end" }, "Outline: as designed");
  }

  function update() {
    const moved = chosen.tariff !== null || chosen.interest !== null;
    const shift = data.shifts ? rateShift() : 0;
    const npv = moved ? Float64Array.from({ length: data.trials }, (_, trial) => npvOf(trial, shift)) : null;
    const sorted = npv?.slice().sort();
    (moved ? figures(npv, sorted) : data.own).forEach((texts, i) => {
      byId(["loss", "mean", "bad"][i]).querySelectorAll("dd").forEach((dd, j) => (dd.textContent = texts[j].replaceAll(" %", "\u00a0%")));
    });
    byId("mean").dataset.value = moved ? meanOf(npv).value : "";
    byId("state").textContent = moved ? "What if: not the design's figures" : "As designed";
    byId("reset").disabled = !moved;
    drawHistogram(sorted);
  }

  for (const [name, least] of [["tariff", 0], ["interest", -99]]) {
    if (!data[name]) continue;
    const range = byId(name), box = byId(`${name}-number`);
    const choose = (value) => {
      chosen[name] = value;
      box.removeAttribute("aria-invalid");
      update();
    };
    range.addEventListener("input", () => choose(+(box.value = range.value)));
    box.addEventListener("input", () => {
      const value = box.valueAsNumber;
      if (!(value >= (data[name].least ?? least) && value <= (data[name].most ?? 1e15))) return box.setAttribute("aria-invalid", "true");
      range.value = value;
      choose(value);
    });
    byId("reset").addEventListener("click", () => {
      range.value = box.value = data[name].own;
      choose(null);
    });
  }
  byId("live").querySelector("form").addEventListener("submit", (event) => event.preventDefault());
  addEventListener("resize", update);
  byId("live").hidden = false;
  byId("still").hidden = true;
  update();
}
