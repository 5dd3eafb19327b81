import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv", "dist"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-eval": "error",
      "no-implied-eval": "error",
    },
  },
  // These are joined into one script, after Leaflet.
  {
    files: ["bhclp/output/assets/*.js"],
    languageOptions: { sourceType: "script", globals: { L: "readonly" } },
  },
];
