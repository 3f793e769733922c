// The panels of controls, built from the server's catalogue. Every value is kept as text.

import { $, element } from "./dom.js";

export const UPLOAD = ":upload";

export class Controls {
  panels = {};
  file = null;
  // Only what the user has set: each kind's provider, each provider's options, and the settings.
  state = JSON.parse(sessionStorage.getItem("state")) ?? { names: {}, options: {}, settings: {} };

  constructor(onChange) {
    this.onChange = onChange;
  }

  offer(panels, file) {
    if (file === this.file && JSON.stringify(panels) === JSON.stringify(this.panels)) return;
    Object.assign(this, { panels, file });
    for (const kind in panels) this.build(kind);
  }

  /** The chosen provider; until one is chosen, a plugin's or else the default. */
  provider(kind) {
    const { providers, default: usual } = this.panels[kind];
    const named = (name) => providers.find((each) => each.name === name);
    return named(this.state.names[kind]) ?? providers.find((each) => each.isNamed) ?? named(usual);
  }

  options(kind, name = this.provider(kind).name) {
    return (this.state.options[`${kind} ${name}`] ??= {});
  }

  request() {
    sessionStorage.setItem("state", JSON.stringify(this.state));
    const request = { settings: this.state.settings };
    for (const kind in this.panels) {
      const { name, controls } = this.provider(kind);
      // A reloaded plugin may have lost a parameter.
      const known = ([key]) => controls.some((control) => control.name === key);
      const options = Object.fromEntries(Object.entries(this.options(kind)).filter(known));
      request[kind] = { name, options };
    }
    return request;
  }

  /** Set some of the field's options or some settings, as if they had been typed. */
  set(options, settings = {}) {
    Object.assign(this.options("field"), options);
    Object.assign(this.state.settings, settings);
    this.build("field");
    this.onChange();
  }

  chooseUpload() {
    this.state.names.field = UPLOAD;
    delete this.state.options[`field ${UPLOAD}`];
    this.file = undefined; // so that the next offer rebuilds the panels
  }

  label(name) {
    return name === UPLOAD ? this.file : name.replace("sensor:", "sensor: ");
  }

  build(kind) {
    const { providers, settings } = this.panels[kind];
    const provider = this.provider(kind);
    const picker = element("select", { id: `${kind}-name`, ariaLabel: kind });
    for (const { name } of providers) picker.add(new Option(this.label(name), name));
    picker.value = provider.name;
    const reset = element("button", { id: `${kind}-reset`, ariaLabel: `Reset the ${kind}` }, "Reset");
    const rebuild = (focused) => {
      this.build(kind);
      $(`#${focused.id}`).focus();
      this.onChange();
    };
    picker.onchange = () => {
      this.state.names[kind] = picker.value;
      rebuild(picker);
    };
    reset.onclick = () => {
      delete this.state.options[`${kind} ${provider.name}`];
      for (const { name } of settings) delete this.state.settings[name];
      rebuild(reset);
    };
    const [summary, ...more] = provider.help.split("\n\n");
    const help = more.length
      ? element("details", {}, element("summary", {}, summary), more.join(" "))
      : element("p", {}, summary);
    help.className = "help";
    $(`#${kind} .controls`).replaceChildren(
      element("div", { className: "picker" }, picker, reset),
      help,
      ...provider.controls.map((control) => this.row(kind, control, this.options(kind))),
      ...settings.map((control) => this.row("setting", control, this.state.settings)),
    );
  }

  row(prefix, control, values) {
    const { name, choices, slider, isWhole } = control;
    const unset = control.default || (control.isRequired ? "required" : "auto");
    const input = choices.length ? element("select") : element("input", { placeholder: unset });
    const label = element("label", { htmlFor: (input.id = `${prefix}-${name}`) }, name);
    const row = element("div", { className: "row", title: control.help }, label, input);
    if (choices.length) {
      const others = choices.filter((choice) => choice !== control.default);
      input.append(new Option(unset, ""), ...others.map((choice) => new Option(choice)));
    }
    let range;
    if (slider) {
      const [min, max] = slider;
      const step = isWhole ? 1 : 10 ** Math.floor(Math.log10((max - min) / 50));
      range = element("input", { type: "range", min, max, step, ariaLabel: `${name} slider` });
      range.oninput = () => change(range.value);
      label.after(range);
    }
    const show = () => {
      const isSet = Object.hasOwn(values, name);
      input.value = isSet ? values[name] : "";
      row.classList.toggle("set", isSet);
      row.classList.toggle("auto", !isSet && !control.default);
      if (range) range.value = input.value || control.default;
    };
    const change = (text) => {
      if (text) values[name] = text;
      else delete values[name];
      show();
      this.onChange();
    };
    input.onchange = () => change(input.value.trim());
    show();
    return row;
  }
}
