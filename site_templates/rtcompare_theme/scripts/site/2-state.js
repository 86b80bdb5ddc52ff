// A page's state lives in its address, so that any view can be bookmarked and shared.
{
  const query = new URLSearchParams(location.search);
  const listeners = [];
  rt.state = {
    get: (name) => query.get(name),
    watch: (listener) => listeners.push(listener),
    set(changes) {
      for (const [name, value] of Object.entries(changes)) {
        if (value === null) query.delete(name);
        else query.set(name, value);
      }
      const address = new URL(location.href);
      address.search = query.toString().replaceAll("%2C", ",");
      try {
        history.replaceState(null, "", address);
      } catch {
        // A sandboxed frame, such as a notebook's, has no address to keep.
      }
      for (const listener of listeners) listener();
    },
  };
}
