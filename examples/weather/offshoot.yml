modules: [src/forecaster]
grants:
  WeatherPlugin:
    net: ["127.0.0.1:*"] # the weather service takes any free port
    storage: true
    services: [logger]
