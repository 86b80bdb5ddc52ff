// The axis of R follows the bulk of the methods, so that a wild one runs off the chart instead.
{
  const HIGHEST = 6;
  const quantile = (values, share) =>
    values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];

  rt.rangeOfR = (view) => {
    const days = rt.days(view.from, view.to);
    const methods = view.lines.filter((line) => line.r && line.kind === "method");
    const known = (values) => values.filter((value) => !Number.isNaN(value));
    const trusted = (line, day) => (rt.certainty(line.flag(day)) === "flagged" ? NaN : line.r(day));
    // With fewer than three values on a day, the lower one stands for it.
    const middles = (value) => days.map((day) => quantile(known(methods.map((m) => value(m, day))), 0.5) ?? NaN);
    let bulk = known(middles(trusted));
    if (bulk.length < days.length / 3) bulk = known(middles((line, day) => line.r(day)));
    const ends = bulk.length ? [quantile(bulk, 0.02), quantile(bulk, 0.98)] : [];
    for (const line of view.shown.filter((each) => each.kind !== "method")) {
      const values = known(days.map((day) => trusted(line, day)));
      if (values.length) ends.push(quantile(values, 0), quantile(values, 0.99));
    }
    const [low, high] = [Math.min(0.85, ...ends), Math.max(1.15, ...ends)];
    const room = 0.12 + 0.18 * (high - low);
    return [Math.max(0, low - room), Math.min(HIGHEST, high + room)];
  };
}
