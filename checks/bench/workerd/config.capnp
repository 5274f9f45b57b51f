using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [
    (name = "router", worker = (
      compatibilityDate = "2026-01-01",
      modules = [(name = "router.js", esModule = embed "router.js")],
      bindings = [(name = "loader", workerLoader = ())]
    )),
    # Nothing here has any use for the network.
    (name = "internet", network = (allow = []))
  ],
  sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "router")]
);
