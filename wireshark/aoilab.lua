-- A Wireshark dissector for aoilab's datagrams (docs/reference/datagram.md), on any UDP port.
--
--   tshark -X lua_script:wireshark/aoilab.lua -r run.pcap
--
-- To keep it, copy it to the folder under Help > About > Folders > Personal Lua Plugins.

local aoilab = Proto("aoilab", "aoilab Age-of-Information testbed")

local kinds = { "update", "notice", "ack", "nack", "grant", "hello", "status", "ping", "pong", "fetch", "chunk", "frame", "frame back" }
local phases = { [0] = "gathering", "preparing", "ready", "running", "finished", "stopped", "done", "aborted", "refused" }

local fields = {}
local function field(offset, size, kind, name, title, ...)
  fields[name] = ProtoField[kind]("aoilab." .. name, title, ...)
  return { offset, size, fields[name] }
end

local header = {
  field(2, 1, "uint8", "version", "Version"),
  field(3, 1, "uint8", "kind", "Kind", base.DEC, kinds),
  field(4, 4, "uint32", "run", "Run", base.HEX),
  field(8, 2, "uint16", "leg", "Policy"),
}
local packet = {
  field(10, 2, "bool", "cached", "Cached sample", 16, nil, 1),
  field(10, 2, "bool", "late", "Missed its slot", 16, nil, 2),
  field(10, 2, "bool", "has_feedback", "Reports feedback overhead", 16, nil, 4),
  field(12, 4, "uint32", "source", "Source"),
  field(16, 8, "uint64", "seq", "Sequence number"),
  field(24, 8, "int64", "sampled", "Sampled (ns)"),
  field(32, 8, "int64", "sent", "Sent (ns)"),
}
local update = {
  field(40, 4, "uint32", "transmissions", "Transmissions of this source"),
  field(44, 4, "uint32", "samples", "Samples of this source"),
  field(48, 4, "int32", "wake", "Wake-up overhead (ns)"),
  field(52, 4, "int32", "feedback", "Feedback overhead (ns)"),
  field(76, 4, "int32", "return", "Network time of the feedback (ns)"),
}
local feedback = {
  field(40, 8, "int64", "delivered", "Update delivered (ns)"),
  field(48, 8, "int64", "update_sent", "Update sent (ns)"),
}
local stamps = {
  field(56, 8, "int64", "entered", "Entered the channel (ns)"),
  field(64, 8, "int64", "due", "Due to leave it (ns)"),
  field(72, 4, "int32", "lateness", "Channel lateness (ns)"),
}
local control = {
  field(10, 1, "uint8", "phase", "Phase", base.DEC, phases),
  field(12, 2, "uint16", "peer", "Peer"),
  field(14, 8, "uint64", "nonce", "Nonce", base.HEX),
  field(22, 8, "uint64", "digest", "Scenario digest", base.HEX),
  field(30, 8, "int64", "asked", "Asked (ns)"),
}
local status = {
  field(38, 8, "int64", "heard", "Heard (ns)"),
  field(46, 8, "int64", "answered", "Answered (ns)"),
  field(62, 8, "int64", "epoch", "Epoch (ns)"),
  field(70, 8, "uint64", "turns", "Turns"),
  field(96, 8, "int64", "unit", "Unit (ns)"),
}
local frame = {
  field(10, 2, "uint16", "process", "Source process"),
  field(12, 8, "int64", "frame_sent", "Sent (ns)"),
  field(20, 8, "int64", "held", "Held by the channel (ns)"),
}
fields.payload = ProtoField.bytes("aoilab.payload", "Payload")
aoilab.fields = fields

local function add(tree, data, ...)
  for _, group in ipairs({ ... }) do
    for _, entry in ipairs(group) do
      if entry[1] + entry[2] <= data:len() then
        tree:add(entry[3], data(entry[1], entry[2]))
      end
    end
  end
end

local function dissect(data, info, root)
  if data:len() < 38 or data(0, 2):string() ~= "Ao" or data(2, 1):uint() ~= 1 then
    return false
  end
  local kind = kinds[data(3, 1):uint()]
  if not kind then
    return false
  end
  local tree, text = root:add(aoilab, data()), kind
  if data(3, 1):uint() >= 12 then
    add(tree, data, header, frame)
    Dissector.get("ip"):call(data(28):tvb(), info, root)
    return true
  elseif data(3, 1):uint() <= 5 then
    add(tree, data, header, packet, (kind == "ack" or kind == "nack") and feedback or update, stamps)
    if data:len() > 80 then
      tree:add(fields.payload, data(80))
    end
    text = string.format("%s source=%d seq=%s", kind, data(12, 4):uint(), tostring(data(16, 8):uint64()))
  else
    add(tree, data, header, control, kind == "status" and status or {})
    if kind == "hello" or kind == "status" then
      text = kind .. " " .. (phases[data(10, 1):uint()] or "?")
    end
  end
  info.cols.protocol = "aoilab"
  info.cols.info = text
  return true
end

aoilab:register_heuristic("udp", dissect)
