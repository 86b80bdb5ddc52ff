// The page's colours and type, in the form that Plotly takes.
{
  rt.colour = (name, opacity = 1) => {
    const probe = document.body.appendChild(rt.element("i", { hidden: true }));
    probe.style.color = `var(--${name})`;
    const [red, green, blue] = getComputedStyle(probe).color.match(/[\d.]+/g);
    probe.remove();
    return `rgba(${red},${green},${blue},${opacity})`;
  };

  // Plotly reads tags and entities in a label.
  rt.plotText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

  rt.baseLayout = () => ({
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: rt.colour("muted") },
    showlegend: false,
  });
  rt.axis = (more) => ({
    gridcolor: rt.colour("rule", 0.7), zeroline: false, fixedrange: true, ticklabelstandoff: 4, ...more,
  });
  rt.PLOT_OPTIONS = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };

  // Methods that share a colour differ by a mark: Plotly's name for it, and the legend's sign.
  const MARKS = [
    ["circle", "●"], ["square", "■"], ["triangle-up", "▲"], ["diamond", "◆"], ["x", "✖"], ["star", "★"],
  ];
  rt.mark = (number) => (number ? MARKS[(number - 1) % MARKS.length] : [null, ""]);
}
