// Unpack what rtcompare.site.packing wrote. A track is a function from a day to its value.
{
  const MISSING = 65535;
  const buffer = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer;
  const track = (start, unpack, otherwise) => {
    const first = rt.day(start);
    let values;
    return (day) => (values ??= unpack())[day - first] ?? otherwise;
  };

  // Values were rounded down to a thousandth, so the middle of that step rounds as they would.
  const ratio = (code) => (code === MISSING ? NaN : (code + 0.5) / 1000);
  rt.ratios = (start, text = "") =>
    track(start, () => Array.from(new Uint16Array(buffer(text)), ratio), NaN);
  rt.amounts = (start, text) => track(start, () => new Float32Array(buffer(text)), NaN);
  rt.labels = (start, runs) =>
    track(start, () => runs.flatMap(([label, days]) => Array(days).fill(label)), "");

  rt.formatR = (value) => (Number.isNaN(value) ? "–" : value > 65 ? ">65" : value.toFixed(2));
  rt.formatCount = (value) =>
    value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 10 ? 1 : 0 });
  rt.days = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
}
