// The page's address: the set-up as Python writes it, and the `view.` fields, which say how it is shown.

const SETTLING_MS = 300; // browsers limit how often the address may change

export class Address {
  /** @param {boolean} isOurs in a notebook it is not, and the fields are only remembered */
  constructor(isOurs) {
    this.isOurs = isOurs;
    this.opening = isOurs ? location.search : "";
    this.setUp = "";
    this.timer = 0;
    this.fields = new URLSearchParams();
    this.adopt(this.opening);
  }

  /** @param {string} query whose `view.` fields take the place of the present ones */
  adopt(query) {
    this.fields = new URLSearchParams([...new URLSearchParams(query)].filter(([name]) => name.startsWith("view.")));
  }

  /** @param {string} name */
  get(name) {
    return this.fields.get(name);
  }

  /**
   * @param {string} name
   * @param {string | number | boolean | null} value false, null and "" take the field away
   */
  set(name, value) {
    if (value === false || value === null || value === "") this.fields.delete(name);
    else this.fields.set(name, value === true ? "1" : String(value));
    this.show();
  }

  /** @param {string} setUp */
  show(setUp = this.setUp) {
    this.setUp = setUp;
    clearTimeout(this.timer);
    if (this.isOurs && setUp) this.timer = setTimeout(() => history.replaceState(null, "", this.link), SETTLING_MS);
  }

  get link() {
    const query = [this.setUp, String(this.fields)].filter(Boolean).join("&");
    return `${location.origin}${location.pathname}?${query}`;
  }
}
