// Puts into dist/ what the .vsix carries besides the code: the server's wheel, and the licences.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import process from "node:process";

const checkout = path.resolve("..");

function buildWheel() {
  const windows = process.platform === "win32";
  const ofLauncher = path.join(checkout, ".venv", windows ? "Scripts/python.exe" : "bin/python");
  const python = fs.existsSync(ofLauncher) ? ofLauncher : windows ? "python" : "python3";
  fs.rmSync("dist/server", { recursive: true, force: true });
  const pip = ["-m", "pip", "--disable-pip-version-check", "--quiet"];
  execFileSync(python, [...pip, "wheel", "--no-deps", "--wheel-dir", "dist/server", checkout], {
    stdio: "inherit",
  });
}

function collectLicences() {
  const { packages } = JSON.parse(fs.readFileSync("package-lock.json", "utf8"));
  const bundled = Object.keys(packages).filter((folder) => folder && !packages[folder].dev);
  const texts = [checkout, ...bundled].map((folder) => {
    const file = fs.readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    const title = folder === checkout ? "isabelle-psl" : path.basename(folder);
    return `== ${title}\n\n${fs.readFileSync(path.join(folder, file), "utf8")}`;
  });
  fs.writeFileSync("dist/LICENSES.txt", texts.join("\n"));
}

buildWheel();
collectLicences();
