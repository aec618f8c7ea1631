-- Sorts 200 lists of 10,000 numbers by merging. A list is nil or {head, tail}.
local function numbers(count, x)
  if count == 0 then return nil end
  return {x, numbers(count - 1, (x * 75 + 74) % 65537)}
end

local function alternate(xs)
  if not xs or not xs[2] then return xs end
  return {xs[1], alternate(xs[2][2])}
end

local function merge(xs, ys)
  if not xs or not ys then return xs or ys end
  if ys[1] < xs[1] then return {ys[1], merge(xs, ys[2])} end
  return {xs[1], merge(xs[2], ys)}
end

local function sort(xs)
  if not xs or not xs[2] then return xs end
  return merge(sort(alternate(xs)), sort(alternate(xs[2])))
end

local sum = 0
for left = 200, 1, -1 do
  local xs = sort(numbers(10000, left))
  while xs do
    sum, xs = (sum * 31 + xs[1]) % 1000003, xs[2]
  end
end
print(sum)
