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
