# Read by make in Squid's src/repl. CUTTLE names the folder of this file.
include Makefile

cuttle_objects = $(patsubst $(CUTTLE)/src/%.cc,cuttle/%.o,$(wildcard $(CUTTLE)/src/*.cc))
cuttle_headers = $(wildcard $(CUTTLE)/src/*.h) $(CUTTLE)/../capi/include/cuttle.h

cuttle/%.o: $(CUTTLE)/src/%.cc $(cuttle_headers)
	$(CXXCOMPILE) -O2 -I$(CUTTLE)/../capi/include -c $< -o $@

# Squid links one archive for each policy, so the layer joins the library's.
libcuttle.a: $(CUTTLE)/../capi/target/release/libcuttle.a $(cuttle_objects)
	cp $< $@
	$(AR) rs $@ $(cuttle_objects)

# Each of Squid's files starts with squid.h, and most of its compile time goes to the standard
# headers that follow. GCC reads this file in place of squid.h where the flags agree.
standard_headers = algorithm atomic chrono deque functional iomanip iostream limits list map memory \
  queue set sstream stack string unordered_map vector

.PHONY: precompiled
precompiled: $(top_builddir)/include/squid.h.gch

$(top_builddir)/include/squid.h.gch:
	printf '#include <%s>\n' squid.h $(standard_headers) >cuttle/precompiled.h
	$(CXXCOMPILE) -x c++-header cuttle/precompiled.h -o $@
