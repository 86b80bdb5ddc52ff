// What the other scripts share. They are plain scripts because modules do not load from file://.
const rt = (window.rt = { loaded: {} });

rt.root = document.documentElement.dataset.root;
rt.all = (selector, within = document) => [...within.querySelectorAll(selector)];

// Children that are strings become text, never markup.
rt.element = (tag, properties = {}, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};

// As attributes, because Firefox had no such properties until late in 2023.
rt.aria = (element, states) => {
  for (const [name, value] of Object.entries(states)) element.setAttribute(`aria-${name}`, value);
  return element;
};

// A data file is a script that sets rt.loaded[its path], because fetch does not work from file://.
const requests = new Map();
rt.load = (address) => {
  const path = address.split("?")[0];
  if (path in rt.loaded) return Promise.resolve(rt.loaded[path]);
  if (!requests.has(path)) {
    requests.set(path, new Promise((resolve, reject) => {
      const onload = () => resolve(rt.loaded[path]);
      const onerror = () => {
        requests.delete(path);
        reject(new Error(`${path} could not be loaded.`));
      };
      document.head.append(rt.element("script", { src: rt.root + address, onload, onerror }));
    }));
  }
  return requests.get(path);
};

// Lower case without accents, so that "cote" finds Côte d'Ivoire.
rt.fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// A day is a whole number of days since 1970, so that no time zone can move it.
rt.DAY = 86400000;
rt.day = (iso) => (/^\d{4}-\d\d-\d\d$/.test(iso ?? "") ? Date.parse(iso) / rt.DAY : NaN);
rt.iso = (day) => new Date(day * rt.DAY).toISOString().slice(0, 10);
rt.date = (day) => {
  const [, number, month, year] = new Date(day * rt.DAY).toUTCString().split(" ");
  return `${Number(number)} ${month} ${year}`;
};
rt.clamp = (value, low, high) => Math.min(Math.max(value, low), high);
