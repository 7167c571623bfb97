// Building elements. Text only ever enters the page as a text node or an attribute's value.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const one = (selector) => document.querySelector(selector);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const absence = (text) => html("p", { class: "absence" }, text);

const fixed = (value, digits = 2) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const brief = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });
const percent = (share) => `${fixed(100 * share, 1)}%`;

function shortened(text, most) {
  const letters = [...text];
  if (letters.length <= most) return text;
  // Long names often differ only at the end, as in their parameters.
  const tail = Math.floor((most - 1) / 2);
  return `${letters.slice(0, most - 1 - tail).join("")}…${letters.slice(-tail).join("")}`;
}

/** Shows `lines` by `element` while it is pointed at or has the focus. The first is a heading. */
function withTooltip(element, lines) {
  const tooltip = one("#tooltip");
  const show = () => {
    tooltip.replaceChildren(...lines.map((line) => html("div", {}, line)));
    tooltip.hidden = false;
    const [near, own] = [element.getBoundingClientRect(), tooltip.getBoundingClientRect()];
    const room = document.documentElement.clientWidth - own.width - 8;
    const left = Math.max(8, Math.min(near.left + (near.width - own.width) / 2, room));
    const top = near.top > own.height + 8 ? near.top - own.height - 8 : near.bottom + 8;
    tooltip.style.translate = `${left + scrollX}px ${top + scrollY}px`;
  };
  const hide = () => (tooltip.hidden = true);
  const events = { onmouseenter: show, onfocus: show, onmouseleave: hide, onblur: hide };
  return filled(element, events, []);
}

const figures = JSON.parse(one("#figures").textContent);
