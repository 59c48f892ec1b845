-- Uses the language server through Neovim's own client: a quick fix, hover, renaming and formatting.
local function await(what, condition) assert(vim.wait(20000, condition, 10), "no " .. what) end

local function ask(method, params)
  local _, response = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 20000))
  return assert(response.result, method)
end

local function at_cursor(more) return vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), more) end

local worked, why = pcall(function()
  vim.lsp.buf_attach_client(0, vim.lsp.start_client({ cmd = { vim.env.TIPC, "lsp" }, flags = { debounce_text_changes = 0 } }))
  await("diagnostic", function() return #vim.diagnostic.get(0) == 1 end)
  local mistake = vim.diagnostic.get(0)[1]
  assert(vim.fn.getline(2):sub(mistake.col + 1, mistake.end_col) == "cuont")

  vim.api.nvim_win_set_cursor(0, { 2, mistake.col })
  local here = at_cursor({}).position
  local actions = ask("codeAction", at_cursor({ range = { start = here, ["end"] = here }, context = { diagnostics = {} } }))
  vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
  await("end to the diagnostic", function() return #vim.diagnostic.get(0) == 0 end)

  vim.api.nvim_win_set_cursor(0, { 2, mistake.col })
  assert(ask("hover", at_cursor({})).contents.value:find("count: int"))
  vim.lsp.util.apply_workspace_edit(ask("rename", at_cursor({ newName = "n" })), "utf-16")
  vim.lsp.util.apply_text_edits(ask("formatting", vim.lsp.util.make_formatting_params({})), vim.api.nvim_get_current_buf(), "utf-16")
  vim.cmd("write")
end)
io.stderr:write(tostring(why))
vim.cmd(worked and "quit" or "cquit")
