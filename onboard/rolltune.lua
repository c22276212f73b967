-- rolltune.lua, for ArduPlane 4.3 and later. The manual's page on it is docs/script.md.
--
-- The TEST, on a switch with RCn_OPTION 300, adds a sweep to the roll, pitch and rudder sticks.
-- The GUARD puts the old gains back: on a switch with RCn_OPTION 301, or when the new ones ring.
--
-- The test moves three RCn_TRIM and opens two filters, in memory alone. The guard stores the old
-- gains. Nothing else is ever written: no throttle, no mode, and no override of the receiver.

local VERSION = 1
local PERIOD_MS = 20
local TEST_SWITCH, GUARD_SWITCH, SYSTEM_ID_SWITCH, HIGH = 300, 301, 184, 2
local FBWA = 5
local CRITICAL, WARNING, NOTICE = 2, 4, 5
local GRAVITY = 9.81

local TEST_S, FADE_S = 88, 1
local LEAST_SIZE = 0.08 -- this and `most` below are shares of half the stick's travel
local MAX_GROWTH = 1.3 -- from one cycle to the next
local CUT_LAG_S = 0.3
local MAX_SURFACE, MAX_SURFACE_SPEED = 0.35, 6 -- shares of the travel, and of it a second
local OPEN_FILTER_HZ = 20 -- the usual 3 Hz would leave nothing of the sweep's top

-- Beyond any of these, the test stops.
local LARGE_STICK = 0.75
local MAX_BANK, MAX_PITCH = 55, 30 -- degrees
local MIN_LOAD, MAX_LOAD, LOAD_LAG_S = -0.5, 3, 0.25
local MIN_SPEED, MAX_SPEED = 0.75, 1.3 -- times the speed at the start

-- A loop rings once the quick swings of its surface add up to RINGING. Sizes are shares of the travel.
local RINGING, MOST_PER_SWING, FORGOTTEN_PER_S = 2.3, 0.6, 0.3
local MIN_SWING, LONGEST_SWING_S = 0.12, 0.6
-- Sound gains swing a surface faster in rough air, so there a swing must be quicker to count.
local QUICK_IN_CALM, QUICK_PER_G, ALWAYS_QUICK = 1.2, 18, 10 -- travels a second
local BUMP_S, ROUGHNESS_LAG_S = 0.1, 2
local STICK_SWING, STICK_EXCUSE = 0.06, 3 * MOST_PER_SWING -- each move of a stick explains three
-- MANUAL, AUTOTUNE and the hover modes: there the uploaded gains do not fly the aircraft.
local UNGUARDED_MODES = {}
for _, mode in ipairs({ 0, 8, 17, 18, 19, 20, 21, 22, 23, 25 }) do
    UNGUARDED_MODES[mode] = true
end
local SET_FILES = { "/APM/scripts/rolltune.set", "scripts/rolltune.set" } -- a board's, and SITL's

-- The sweeps differ in length, so that the three can be told apart. Each is sized to stay within
-- its `angle` in degrees, its `rate` in degrees a second, and the `load` in g that this rate pulls.
local AXES = {
    { name = "roll", map = "RCMAP_ROLL", servo = 4, filter = "RLL_RATE_FLTT", most = 0.4,
      low_hz = 0.25, high_hz = 9, sweep_s = 17, angle = 12, rate = 60 },
    { name = "pitch", map = "RCMAP_PITCH", servo = 19, filter = "PTCH_RATE_FLTT", most = 0.6,
      low_hz = 0.25, high_hz = 12, sweep_s = 14, angle = 7, rate = 40, load = 1.3 },
    { name = "yaw", map = "RCMAP_YAW", servo = 21, most = 0.4,
      low_hz = 0.2, high_hz = 5, sweep_s = 21.5, rate = 30 },
}

---A first-order low-pass filter's next output.
---@param last number
---@param value number
---@param lag_s number
---@param dt number
---@return number
local function lagged(last, value, lag_s, dt)
    return last + (value - last) * dt / (lag_s + dt)
end

---@param name string
---@return Parameter_ud|nil
local function find_parameter(name)
    local found = Parameter()
    return found:init(name) and found or nil
end

-- ---------------------------------------------------------------------------------------------
-- The script's own parameters

local borrowed = {} -- the autopilot's parameters that the test changes

---Restarted in mid-test, the script finds in RTS_OWEDn what the last one had yet to put back.
---@param name string
---@return table
local function borrow(name)
    local loan = { parameter = find_parameter(name) }
    table.insert(borrowed, loan)
    local owed = param:get("RTS_OWED" .. #borrowed) or 0
    if owed > 0 then
        loan.parameter:set(owed)
    end
    return loan
end

for _, axis in ipairs(AXES) do
    local number = math.floor(param:get(axis.map))
    axis.channel, axis.prefix = rc:get_channel(number), "RC" .. number .. "_"
    axis.trim, axis.filter = borrow(axis.prefix .. "TRIM"), axis.filter and borrow(axis.filter)
end

local TABLE_KEY = 173
assert(param:add_table(TABLE_KEY, "RTS_", 10), "RT cannot add its parameters")

---@param index integer
---@param name string
---@param default number
---@return Parameter_ud
local function add_parameter(index, name, default)
    assert(param:add_param(TABLE_KEY, index, name, default), "RT cannot add RTS_" .. name)
    return find_parameter("RTS_" .. name)
end

local floor_m = add_parameter(1, "FLOOR", 40) -- the least height above home for the test
local uptime_s = add_parameter(2, "UPTIME", 0) -- it counts while the script runs
local guarded = add_parameter(3, "GUARDED", 0) -- the number of the upload that is guarded
local went_back = add_parameter(4, "WENT_BACK", 0) -- 1 to 3 if that axis rang, 4 by the switch
add_parameter(5, "VERSION", 0):set(VERSION)
for index, loan in ipairs(borrowed) do
    loan.owed = add_parameter(5 + index, "OWED" .. index, 0)
    loan.owed:set(0)
end

-- ---------------------------------------------------------------------------------------------
-- Reading the aircraft

-- Newer firmware has renamed these, and an old name there would stop it from arming.
local get_roll = ahrs.get_roll_rad or ahrs.get_roll
local get_pitch = ahrs.get_pitch_rad or ahrs.get_pitch
local get_airspeed = ahrs.airspeed_EAS or ahrs.airspeed_estimate

local now = { load_g = 1 }
local switches = { [TEST_SWITCH] = {}, [GUARD_SWITCH] = {}, [SYSTEM_ID_SWITCH] = {} }

local function find_switches()
    for option, switch in pairs(switches) do
        switch.channel = rc:find_channel_for_option(option)
    end
end

---A switch that is high at power-up, or when a lost receiver comes back, has not been thrown.
local function read_switches()
    for _, switch in pairs(switches) do
        local is_live = now.has_rc and switch.channel ~= nil
        switch.is_high = is_live and switch.channel:get_aux_switch_pos() == HIGH
        switch.is_thrown = switch.was_low and switch.is_high
        switch.was_low = is_live and not switch.is_high
    end
end

---@param dt number
local function read_aircraft(dt)
    local gyro, accel = ahrs:get_gyro(), ahrs:get_accel()
    local rates = { gyro:x(), gyro:y(), gyro:z() }
    local angles = { math.deg(get_roll(ahrs)), math.deg(get_pitch(ahrs)) }
    local loads_g = { accel:y() / GRAVITY, -accel:z() / GRAVITY, accel:y() / GRAVITY }
    now.load_g = lagged(now.load_g, loads_g[2], LOAD_LAG_S, dt)
    now.is_armed, now.has_rc, now.mode = arming:is_armed(), rc:has_valid_input(), vehicle:get_mode()
    for index, axis in ipairs(AXES) do
        local surface = SRV_Channels:get_output_scaled(axis.servo) / 4500
        axis.seen = { angle = angles[index], rate = math.deg(rates[index]), surface = surface }
        axis.load_g, axis.stick = loads_g[index], axis.channel:norm_input_ignore_trim()
    end
end

-- ---------------------------------------------------------------------------------------------
-- The test

local test = nil -- while it runs: its time so far, and the speed at its start

---Why the test may not run, if it may not.
---@return string|nil
local function obstacle()
    if not now.is_armed then return "disarmed" end
    if not now.has_rc then return "RC link lost" end
    if now.mode ~= FBWA then return "not in FBWA" end
    if not switches[TEST_SWITCH].is_high then return "switch" end
    for _, axis in ipairs(AXES) do
        if math.abs(axis.stick) > LARGE_STICK then return "large stick" end
    end
    if math.abs(AXES[1].seen.angle) > MAX_BANK then return "bank limit" end
    if math.abs(AXES[2].seen.angle) > MAX_PITCH then return "pitch limit" end
    if now.load_g < MIN_LOAD or now.load_g > MAX_LOAD then return "load limit" end
    if -ahrs:get_relative_position_D_home() < floor_m:get() then return "too low" end
    local speed = get_airspeed(ahrs)
    if not (speed and test.speed) then return "no airspeed" end
    if speed < MIN_SPEED * test.speed or speed < test.slowest then return "too slow" end
    if speed > MAX_SPEED * test.speed then return "too fast" end
    return nil
end

---@param severity integer
---@param text string
local function stop_test(severity, text)
    for _, loan in ipairs(borrowed) do
        if loan.owed:get() > 0 then
            loan.parameter:set(loan.owed:get())
            loan.owed:set(0)
        end
    end
    test = nil
    gcs:send_text(severity, text)
end

local function start_test()
    local slowest = param:get("AIRSPEED_MIN") or param:get("ARSPD_FBW_MIN")
    test = { time_s = 0, speed = get_airspeed(ahrs), slowest = slowest }
    local reason = obstacle()
    if reason then
        return stop_test(WARNING, "RT no test: " .. reason)
    end
    for _, loan in ipairs(borrowed) do
        loan.owed:set(loan.parameter:get())
    end
    for _, axis in ipairs(AXES) do
        if axis.filter and axis.filter.owed:get() > 0 then -- at 0 it is off already
            axis.filter.parameter:set(math.max(axis.filter.owed:get(), OPEN_FILTER_HZ))
        end
        axis.half_travel = (param:get(axis.prefix .. "MAX") - param:get(axis.prefix .. "MIN")) / 2
        axis.sign = param:get(axis.prefix .. "REVERSED") > 0 and -1 or 1
        axis.hz, axis.phase, axis.size, axis.low_size = axis.low_hz, 0, 2 * LEAST_SIZE, nil
        axis.lows, axis.highs = {}, {}
    end
    gcs:send_text(NOTICE, "RT test started")
end

---After each cycle, the sweep grows or shrinks towards the largest motion that is allowed.
---@param axis table
local function end_cycle(axis)
    local by_load = math.deg((axis.load or math.huge) * GRAVITY / test.speed)
    local allowed = {
        angle = axis.angle,
        rate = math.min(axis.rate, by_load),
        surface = math.min(MAX_SURFACE, MAX_SURFACE_SPEED / (2 * math.pi * axis.hz)),
    }
    local excess = 1 / MAX_GROWTH
    for name, most in pairs(allowed) do
        excess = math.max(excess, (axis.highs[name] - axis.lows[name]) / 2 / most)
    end
    axis.size = math.min(math.max(axis.size / excess, LEAST_SIZE), axis.most)
    axis.low_size = axis.low_size or axis.size
    if axis.hz > axis.high_hz then -- the next sweep starts with what this one's first cycle taught
        axis.hz, axis.size, axis.low_size = axis.low_hz, axis.low_size, nil
    end
    axis.lows, axis.highs = {}, {}
end

---The next sample. The frequency's square root rises evenly, which leaves time for the top.
---@param axis table
---@param dt number
---@return number
local function sweep(axis, dt)
    for name, value in pairs(axis.seen) do
        axis.lows[name] = math.min(axis.lows[name] or value, value)
        axis.highs[name] = math.max(axis.highs[name] or value, value)
    end
    if math.abs(axis.seen.rate) > axis.rate then -- a resonance builds up within a cycle
        axis.size = lagged(axis.size, LEAST_SIZE, CUT_LAG_S, dt)
    end
    local rise = (math.sqrt(axis.high_hz) - math.sqrt(axis.low_hz)) * dt / axis.sweep_s
    axis.hz = (math.sqrt(axis.hz) + rise) ^ 2
    axis.phase = axis.phase + 2 * math.pi * axis.hz * dt
    if axis.phase >= 2 * math.pi then
        axis.phase = axis.phase % (2 * math.pi)
        end_cycle(axis)
    end
    return axis.size * math.sin(axis.phase)
end

---@param dt number
local function run_test(dt)
    test.time_s = test.time_s + dt
    local reason = obstacle()
    if reason then
        return stop_test(WARNING, "RT test stopped: " .. reason)
    end
    if test.time_s >= TEST_S then
        return stop_test(NOTICE, "RT test done")
    end
    local fade, signals = math.min((TEST_S - test.time_s) / FADE_S, 1), {}
    for index, axis in ipairs(AXES) do
        signals[index] = fade * sweep(axis, dt)
        local offset = axis.sign * signals[index] * axis.half_travel
        axis.trim.parameter:set(math.floor(axis.trim.owed:get() - offset + 0.5))
    end
    -- The autopilot logs its surfaces at only 25 Hz, which is too slow for the sweep's top.
    logger:write("RTT", "Roll,Pitch,Yaw,Ail,Elev,Rudd", "ffffff", signals[1], signals[2], signals[3],
        AXES[1].seen.surface, AXES[2].seen.surface, AXES[3].seen.surface)
end

-- ---------------------------------------------------------------------------------------------
-- The guard

local set_text, set_number, gains, unsaved = nil, 0, {}, {}

---An upload leaves a file with a line "NAME old new" for each gain, in a safe order for going back.
local function read_set()
    local file = io.open(SET_FILES[1], "r") or io.open(SET_FILES[2], "r")
    local text = file and file:read(4000) or ""
    if file then
        file:close()
    end
    if text == set_text then return end
    set_text, set_number, gains = text, 0, {}
    local number, lines = text:match("^format 1 upload (%d+)\n(.*)end\n$")
    for line in (lines or ""):gmatch("[^\n]+") do
        local name, old, new = line:match("^(%S+) (%S+) (%S+)$")
        if not name then return end
        local gain = { parameter = find_parameter(name), old = tonumber(old), new = tonumber(new) }
        if not (gain.parameter and gain.old and gain.new) then return end
        table.insert(gains, gain)
    end
    set_number = tonumber(number) or 0
end

---A later tune, by hand or by AUTOTUNE, is never undone.
---@return boolean
local function holds_new_set()
    for _, gain in ipairs(gains) do
        if math.abs(gain.parameter:get() - gain.new) > 1e-6 * math.abs(gain.new) then
            return false
        end
    end
    return set_number > 0 and #gains > 0
end

---All take effect now. They are stored one at a time, since the queue for that is short.
---@param cause integer
---@param words string
local function go_back(cause, words)
    if test then
        stop_test(WARNING, "RT test stopped: gains changed")
        if not holds_new_set() then return end
    end
    for _, gain in ipairs(gains) do
        gain.parameter:set(gain.old)
        table.insert(unsaved, gain)
    end
    went_back:set_and_save(cause)
    gcs:send_text(CRITICAL, "RT old gains back: " .. words)
end

---Gives the size and the duration of a swing, once `value` has turned back from its end by `turn`.
---@param swing table
---@param value number
---@param turn number
---@param dt number
---@return number|nil, number|nil
local function follow_swing(swing, value, turn, dt)
    swing.age_s = swing.age_s + dt
    if (value - swing.peak) * swing.way > 0 then
        swing.peak, swing.peak_s = value, swing.age_s
    elseif math.abs(value - swing.peak) > turn then
        local size, duration_s = math.abs(swing.peak - swing.start), swing.peak_s
        swing.start, swing.way, swing.age_s = swing.peak, -swing.way, swing.age_s - swing.peak_s
        swing.peak, swing.peak_s = value, swing.age_s
        return size, duration_s
    end
    return nil, nil
end

for _, axis in ipairs(AXES) do
    axis.surface_swing = { start = 0, peak = 0, way = 1, age_s = 0, peak_s = 0 }
    axis.stick_swing = { start = 0, peak = 0, way = 1, age_s = 0, peak_s = 0 }
    axis.ringing, axis.smooth_g, axis.roughness_g = 0, nil, 0
end

---How quick a swing must be to count. The bumps that the accelerometer feels tell of rough air.
---@param axis table
---@param dt number
---@return number
local function quick_speed(axis, dt)
    axis.smooth_g = lagged(axis.smooth_g or axis.load_g, axis.load_g, BUMP_S, dt)
    local bump_g = math.abs(axis.load_g - axis.smooth_g)
    axis.roughness_g = lagged(axis.roughness_g, bump_g, ROUGHNESS_LAG_S, dt)
    if test then return ALWAYS_QUICK end -- which is more than any sweep asks for
    return math.min(QUICK_IN_CALM + QUICK_PER_G * axis.roughness_g, ALWAYS_QUICK)
end

---The swings need not come in a row, since the slew limiter breaks a ringing into bursts.
---@param axis table
---@param excuse number
---@param dt number
---@return boolean
local function is_ringing(axis, excuse, dt)
    local quick = quick_speed(axis, dt)
    local size, duration_s = follow_swing(axis.surface_swing, axis.seen.surface, MIN_SWING, dt)
    if size and duration_s < LONGEST_SWING_S and size >= quick * duration_s then
        axis.ringing = axis.ringing + math.min(size, MOST_PER_SWING)
    end
    axis.ringing = math.max(axis.ringing - FORGOTTEN_PER_S * dt - excuse, 0)
    return axis.ringing >= RINGING
end

---How much of the surfaces' swinging is no fault of the new gains.
---@param dt number
---@return number
local function excused(dt)
    local excuse = 0
    for _, axis in ipairs(AXES) do
        if follow_swing(axis.stick_swing, axis.stick, STICK_SWING, dt) then
            excuse = STICK_EXCUSE
        end
    end
    local is_in_use = guarded:get() > 0 and now.is_armed and not UNGUARDED_MODES[now.mode]
    if not is_in_use or switches[SYSTEM_ID_SWITCH].is_high then return math.huge end
    return excuse
end

---@param dt number
local function run_guard(dt)
    if #unsaved > 0 then
        local gain = table.remove(unsaved, 1)
        gain.parameter:set_and_save(gain.old)
    end
    if not test then -- which has changed two of them, for now
        guarded:set(holds_new_set() and set_number or 0)
    end
    local is_on = guarded:get() > 0
    if is_on and went_back:get() ~= 0 then
        went_back:set_and_save(0)
    end
    if switches[GUARD_SWITCH].is_thrown then
        if is_on then return go_back(#AXES + 1, "switch") end
        gcs:send_text(WARNING, "RT has no old gains to put back")
    end
    local excuse = excused(dt)
    for index, axis in ipairs(AXES) do
        if is_ringing(axis, excuse, dt) then return go_back(index, axis.name .. " rang") end
    end
end

-- ---------------------------------------------------------------------------------------------
-- Fifty times a second

local last_ms, read_at_s = millis(), nil

local function step()
    local now_ms = millis()
    local dt = (now_ms - last_ms):tofloat() / 1000
    last_ms = now_ms
    uptime_s:set(math.floor(now_ms:tofloat() / 1000))
    read_aircraft(dt)
    if uptime_s:get() ~= read_at_s then
        find_switches()
        if not (read_at_s and now.is_armed) then -- the card can be slow, so not in flight
            read_set()
        end
        read_at_s = uptime_s:get()
    end
    read_switches()
    if test then
        run_test(dt)
    elseif switches[TEST_SWITCH].is_thrown then
        start_test()
    end
    run_guard(dt)
end

local has_failed = false

---After an error the test never runs on, but the guard gets another chance.
---@return function, integer
local function update()
    local is_sound, problem = pcall(step)
    if not is_sound and test then
        stop_test(CRITICAL, "RT test stopped: script error")
    end
    if not (is_sound or has_failed) then
        has_failed = true
        gcs:send_text(CRITICAL, "RT error: " .. tostring(problem))
    end
    return update, PERIOD_MS
end

gcs:send_text(NOTICE, "RT script " .. VERSION .. " ready")
return update, PERIOD_MS
