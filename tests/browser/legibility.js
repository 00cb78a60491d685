// What a room would squint at, as a list of messages.
() => {
  const faults = [...document.querySelectorAll(".note.error")].map((note) => `error: ${note.innerText}`);
  const where = (element) => element.closest("[data-panel]")?.dataset.panel ?? "page";
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");

  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const element = walker.currentNode.parentElement;
    const text = walker.currentNode.textContent.replaceAll("\u200b", "").trim();
    if (!text || !element.checkVisibility() || element.closest("#js-plotly-tester, [style*='font-size:70%']")) continue;
    const size = parseFloat(getComputedStyle(element).fontSize);
    if (size < 14) faults.push(`${where(element)}: "${text}" is ${size}px`);
  }

  for (const figure of document.querySelectorAll(".figure")) {
    const frame = figure.getBoundingClientRect();
    const labels = [...figure.querySelectorAll("svg text")]
      .filter((text) => text.textContent.trim() && !text.closest(".hoverlayer, .scatterlayer, .legend:has(.scrollbar[height]:not([height='0']))"))
      .map((text) => ({ text: text.textContent, box: text.getBoundingClientRect(), slanted: /rotate\((?!-?90|0)/.test(text.getAttribute("transform") ?? "") }))
      .filter(({ box }) => box.width > 0);
    labels.forEach(({ text, box, slanted }, index) => {
      if (Math.max(frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom) > 4) {
        faults.push(`${where(figure)}: "${text}" is cut off`);
      }
      for (const other of slanted ? [] : labels.slice(index + 1)) {
        const across = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
        const down = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
        if (across > 2 && down > 5 && !other.slanted) faults.push(`${where(figure)}: "${text}" overlaps "${other.text}"`);
      }
    });
  }
  return faults;
}
