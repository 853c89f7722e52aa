// Bring the page to a fresh copy of itself, without disturbing the focus or what is being typed.

export const isField = (node) => node.matches?.("[data-steps][data-was]");
// `saved` is the text of a field that was last sent, which the file may spell otherwise.
export const isDirty = (field) => field.value !== (field.saved ?? field.dataset.was);

function copyAttributes(old, fresh, kept) {
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name) && !kept.includes(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value && !kept.includes(name)) old.setAttribute(name, value);
  }
}

function morphChildren(old, fresh) {
  const wanted = new Set([...fresh.children].map((child) => child.id));
  for (const child of [...old.children]) if (child.id && !wanted.has(child.id)) child.remove();
  const byId = new Map([...old.children].filter((child) => child.id).map((child) => [child.id, child]));
  let place = old.firstChild;
  const drop = () => {
    const next = place.nextSibling;
    place.remove();
    place = next;
  };
  for (const child of [...fresh.childNodes]) {
    let match = child.id ? byId.get(child.id) : place && !place.id ? place : null;
    if (match?.nodeName !== child.nodeName) match = null;
    while (match && place && place !== match && !place.id) drop();
    if (match === place && match) place = place.nextSibling;
    else old.insertBefore(match ?? child, place);
    if (match) morph(match, child);
  }
  while (place) drop();
}

export function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-keep")) return;
  const keepsText =
    isField(old) && (isDirty(old) || (old === document.activeElement && old.dataset.was === fresh.dataset.was));
  const text = isField(old) && old.value;
  copyAttributes(old, fresh, keepsText ? ["open", "data-was", "value"] : ["open"]);
  if (old.nodeName !== "TEXTAREA") morphChildren(old, fresh);
  if (!isField(old)) return;
  if (!keepsText) old.saved = undefined;
  const wanted = keepsText ? text : old.dataset.was;
  if (old.value !== wanted) old.value = wanted;
}
