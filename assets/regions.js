// Fills each region from the markup that the server sent for it, which `markup.as_html` has escaped.
// Elements are updated in place, so that focus, open folds and drawn figures outlast a change.
(() => {
  const filled = new WeakMap();
  const alike = (old, fresh) => old.nodeName === fresh.nodeName && old.dataset?.panel === fresh.dataset?.panel && old.className === fresh.className;

  function update(old, fresh) {
    if (old.nodeType === Node.TEXT_NODE) return void (old.data = fresh.data);
    for (const name of old.getAttributeNames()) if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    if (!old.matches(".figure, .table")) updateChildren(old, [...fresh.childNodes]);
  }

  function updateChildren(parent, children) {
    children.forEach((fresh, place) => {
      const old = parent.childNodes[place];
      if (!old) parent.append(fresh);
      else if (alike(old, fresh)) update(old, fresh);
      else old.replaceWith(fresh);
    });
    while (parent.childNodes.length > children.length) parent.lastChild.remove();
  }

  function fill() {
    const stale = [...document.querySelectorAll("[data-html]")].filter((region) => filled.get(region) !== region.dataset.html);
    for (const region of stale) {
      const template = Object.assign(document.createElement("template"), { innerHTML: region.dataset.html });
      filled.set(region, region.dataset.html);
      updateChildren(region, [...template.content.childNodes]);
    }
    if (stale.length) Leadtime.draw();
  }

  // Dash's controls need help for screen readers: inputs cannot take a name, a dropdown takes focus through
  // a hidden decoy, and a lone checkbox is wrapped as a list of options.
  function mendControls() {
    const each = (selector, mend) => document.querySelectorAll(selector).forEach(mend);
    each(".control :is(input[type=text], [role=slider])", (field) => (field.ariaLabel = field.closest(".control").ariaLabel));
    each(".control .dash-dropdown-focus-target", (decoy) => (decoy.hidden = true));
    each(".control button.dash-dropdown", (button) => (button.tabIndex = 0));
    each(".toggle :is([role], [aria-selected])", (wrapper) => Object.assign(wrapper, { role: null, ariaSelected: null }));
  }

  new MutationObserver((changes) => {
    if (changes.every(({ target }) => target.closest?.(".figure, #js-plotly-tester"))) return;
    fill();
    mendControls();
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["data-html", "aria-selected"] });
})();
