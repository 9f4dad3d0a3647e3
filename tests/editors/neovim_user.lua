-- What a user does in Neovim, through its own LSP commands. Records what the user would see.

local seen = {}

local function wait_for(what, probe)
  local found
  local appeared = vim.wait(180000, function()
    found = probe()
    return found ~= nil
  end, 100)
  assert(appeared, "no " .. what .. "; diagnostics: " .. vim.inspect(vim.diagnostic.get(0)))
  return found
end

local function go_to(pattern)
  local line = vim.fn.search(pattern, "cw")
  assert(line > 0, pattern .. " is not in the buffer")
  return line
end

local function diagnostic_at(pattern)
  local line = go_to(pattern)
  return wait_for("diagnostic at " .. pattern, function()
    return vim.diagnostic.get(0, { lnum = line - 1 })[1]
  end).message
end

local function hover()
  vim.lsp.buf.hover()
  local window = wait_for("hover window", function()
    return vim.api.nvim_list_wins()[2]
  end)
  local lines = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, false)
  vim.api.nvim_win_close(window, true)
  return table.concat(lines, "\n")
end

local function choose_action(title)
  local before = vim.b.changedtick
  vim.ui.select = function(items, options, choose)
    for _, item in ipairs(items) do
      if options.format_item(item):find(title, 1, true) then
        return choose(item)
      end
    end
  end
  vim.lsp.buf.code_action()
  wait_for("edit by " .. title, function()
    return vim.b.changedtick ~= before or nil
  end)
end

local scenarios = {}

function scenarios.strategies()
  vim.cmd("%s/Auto,/Autoo,/")
  seen.diagnostic = diagnostic_at("Autoo")
  go_to("IsSolved")
  seen.hover = hover()
end

function scenarios.proving()
  vim.cmd("%s/oops/find_proof Induction/")
  seen.diagnostic = diagnostic_at("find_proof")
  seen.hover = hover()
  choose_action("Insert proof")
  vim.cmd("write")
  seen.saved = table.concat(vim.fn.readfile(vim.fn.expand("%")), "\n")
  seen.diagnostic_on_save = diagnostic_at("sorry")
  choose_action("Insert proof")
  vim.cmd("write")
end

local ok, failure = pcall(function()
  wait_for("server", function()
    local _, client = next((vim.lsp.get_clients or vim.lsp.get_active_clients)())
    return client and client.initialized or nil
  end)
  scenarios[vim.env.SCENARIO]()
end)
seen.failure = not ok and failure or nil
vim.fn.writefile({ vim.fn.json_encode(seen) }, vim.env.REPORT)
vim.cmd("qall!")
