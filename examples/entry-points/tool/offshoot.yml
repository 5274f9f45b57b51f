# To switch a module off, list its name here.
disabled_modules: []
