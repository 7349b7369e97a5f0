// Lays out the report in frames of two widths, and lists what a reader would trip over.
function faults(page, width) {
  const found = [];
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;

  if (page.documentElement.scrollWidth > width) found.push("the page scrolls sideways");
  if (all(page, "script, img, link, iframe").length) found.push("text became markup");
  if (!page.querySelector(".answer p")?.textContent) found.push("there is no answer");
  const charts = all(page, ".charts > svg");
  if (charts.length < 5) found.push(`there are only ${charts.length} charts`);
  for (const chart of charts) {
    const frame = chart.getBoundingClientRect();
    const labels = all(chart, "text").map((text) => [text.textContent.trim(), text.getBoundingClientRect()]);
    labels.forEach(([text, box], index) => {
      if (box.left < frame.left - 3 || box.right > frame.right + 3) found.push(`${text} is cut off`);
      if (Math.min(box.height, box.width) < 9 && text.length > 3) found.push(`${text} is tiny`);
      for (const [other, otherBox] of labels.slice(0, index)) {
        if (overlap(box, otherBox)) found.push(`${text} overlaps ${other}`);
      }
    });
    chart.scrollIntoView();
    const point = all(chart, ".tips circle").pop().getBoundingClientRect();
    const hovered = page.elementFromPoint(point.x + point.width / 2, point.y + point.height / 2);
    if (!hovered?.querySelector(":scope > title")) found.push(`${chart.ariaLabel} shows nothing on hover`);
  }
  return found.map((fault) => `at ${width}px, ${fault}`);
}

window.onload = () => {
  const frames = [...document.querySelectorAll("iframe")];
  const found = frames.flatMap((frame) => faults(frame.contentDocument, Number(frame.width)));
  document.body.textContent = `faults: [${found.join("; ")}]`;
};
