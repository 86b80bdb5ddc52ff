// The axis of R follows the bulk of the methods, so that a wild one runs off the chart instead.
{
  const HIGHEST = 6;
  const quantile = (values, share) =>
    [...values].sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];

  rt.rangeOfR = (view) => {
    const methods = view.lines.filter((line) => line.r && line.kind === "method");
    const known = (values) => values.filter((value) => !Number.isNaN(value));
    // At either end of a series a wild method may be the only one, and so the middle one.
    const present = (day) => known(methods.map((line) => line.r(day))).length;
    const shown = rt.days(view.from, view.to);
    const most = Math.max(...shown.map(present));
    const days = shown.filter((day) => present(day) > most / 2);
    const trusted = (line, day) => (rt.certainty(line.flag(day)) === "flagged" ? NaN : line.r(day));
    const middle = (day) => quantile(known(methods.map((line) => line.r(day))), 0.5);
    const usable = days.filter((day) => known(methods.map((line) => trusted(line, day))).length);
    const bulk = (usable.length < days.length / 3 ? days : usable).map(middle);
    const ends = bulk.length ? [quantile(bulk, 0.02), quantile(bulk, 0.98)] : [];
    for (const line of view.shown.filter((each) => each.kind !== "method")) {
      // Where the other methods are flagged, the consensus can be that of the wild one.
      const ceiling = line.kind === "truth" ? Infinity : 1.5 * Math.max(1, ...bulk);
      const values = shown.map((day) => trusted(line, day)).filter((value) => value <= ceiling);
      if (values.length) ends.push(quantile(values, 0), quantile(values, 0.99));
    }
    const [low, high] = [Math.min(0.85, ...ends), Math.max(1.15, ...ends)];
    const room = 0.12 + 0.18 * (high - low);
    return [Math.max(0, low - room), Math.min(HIGHEST, high + room)];
  };
}
