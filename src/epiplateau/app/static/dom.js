// Elements are made here and given text as text, so nothing from a file is ever parsed as markup.
export const $ = id => document.getElementById(id);
export const all = selector => [...document.querySelectorAll(selector)];

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function button(text, onclick, attributes = {}) {
  return Object.assign(html("button", {type: "button", ...attributes}, text), {onclick});
}

const drawn = new WeakMap();

// Whether `element` was last drawn from other `data`. What has not changed is left alone, so that a redraw
// takes no button from under the pointer and no half-typed text from a field.
export function differs(element, ...data) {
  const text = JSON.stringify(data),
    same = drawn.get(element) === text;
  drawn.set(element, text);
  return !same;
}

export function fill(element, data, children) {
  if (differs(element, data)) element.replaceChildren(...children());
}

export function say(element, text) {
  fill(element, text, () => [text ?? ""]);
  element.hidden = !text;
}

export function setValue(control, value) {
  if (control.tagName === "SELECT" ? control.value !== value : differs(control, value)) control.value = value;
  if (control.selectedIndex < 0) control.selectedIndex = 0;
}

// Each option is a value with its label.
export function offer(select, options, chosen = select.value) {
  fill(select, options, () => options.map(([value, label = value]) => new Option(label, value)));
  setValue(select, chosen);
  return select;
}

export function menu(id, label, options, chosen, choose) {
  const select = offer(html("select", {id, "aria-label": label}), options, chosen);
  return Object.assign(select, {onchange: () => choose(select.value)});
}

export const bytesOf = base64 => Uint8Array.from(atob(base64), letter => letter.charCodeAt(0));

export function download(name, content) {
  const address = URL.createObjectURL(new Blob([content], {type: "application/octet-stream"}));
  html("a", {href: address, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

// Shows a page of ours in a frame that has no origin, token or network. `key` tells whether it is another.
export function frame(holder, title, key, page) {
  fill(holder, key, () => {
    if (!page) return [];
    const made = html("iframe", {
      title,
      src: "/static/frame.html",
      sandbox: "allow-scripts allow-modals",
      referrerpolicy: "no-referrer",
    });
    made.addEventListener("load", () => made.contentWindow.postMessage(page, "*"), {once: true});
    return [made];
  });
}
