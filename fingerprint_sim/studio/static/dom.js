// Elements are built from properties and text nodes, never from markup, so text stays text.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** A number to so many significant digits, without trailing zeros. */
export const brief = (value, digits = 3) => String(Number(value.toPrecision(digits)));
