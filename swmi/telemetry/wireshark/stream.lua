-- What the two links share: frames in a TCP stream, found by port or by their looks.

local function endpoints(pinfo)
  return tostring(pinfo.src) .. ":" .. pinfo.src_port, tostring(pinfo.dst) .. ":" .. pinfo.dst_port
end

local function in_ranges(port, ranges)
  for low, high in tostring(ranges):gmatch("(%d+)%-?(%d*)") do
    if port >= tonumber(low) and port <= (tonumber(high) or tonumber(low)) then return true end
  end
  return false
end

-- `link.length(tvb)` reads `link.header` octets, and gives the frame's length, or nil if this is no frame.
-- `link.recognize(tvb)` is the stricter test for a stream on any port.
-- `link.show(tvb, pinfo, tree)` shows one whole frame, and returns its summary.
local function register_link(protocol, link)
  local frame_number, summaries

  function protocol.dissector(tvb, pinfo, tree)
    -- TCP calls twice for a segment that ends one frame and starts another.
    if frame_number ~= pinfo.number or not tostring(pinfo.cols.protocol):find("TETRA") then
      frame_number, summaries = pinfo.number, {}
    end
    local offset = 0
    while offset < tvb:len() do
      local rest = tvb(offset):tvb()
      local length = rest:len() >= link.header and link.length(rest)
      if length == nil then return offset end
      if not length or length > rest:len() then
        pinfo.desegment_offset = offset
        pinfo.desegment_len = length and length - rest:len() or DESEGMENT_ONE_MORE_SEGMENT
        break
      end
      table.insert(summaries, link.show(rest(0, length):tvb(), pinfo, tree))
      pinfo.cols.protocol = link.column
      pinfo.cols.info:clear_fence()
      pinfo.cols.info = table.concat(summaries, ", ")
      pinfo.cols.info:fence()
      offset = offset + length
    end
    return tvb:len()
  end

  protocol:register_heuristic("tcp", function(tvb, pinfo, tree)
    if not link.recognize(tvb) then return false end
    pinfo.conversation = protocol
    protocol.dissector(tvb, pinfo, tree)
    return true
  end)

  local ports, registered = DissectorTable.get("tcp.port"), link.ports
  protocol.prefs.ports = Pref.range("TCP ports", link.ports, "The ports that nodes listen on", 65535)
  ports:add(registered, protocol)
  function protocol.prefs_changed()
    if registered ~= "" then ports:remove(registered, protocol) end
    registered = tostring(protocol.prefs.ports)
    if registered ~= "" then ports:add(registered, protocol) end
  end
end
